"""A sweep's members: path | axes | units | meaning."""

TABLE = """
members/status | | 1 | how the run ended: finished, settled, steady or failed
members/reason | | 1 | why it failed, or what it warned of
"""
