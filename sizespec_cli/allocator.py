"""A hint to the system's allocator of memory."""

from functools import cache


@cache
def keep_freed_memory() -> None:
    """Linux's allocator keeps up to twice the largest block that it has freed, so free a large one.

    Otherwise each run's arrays go back to the system, and fetching them again takes a fifth of a short run.
    """
    bytes(30 << 20)
