"""The rules, the findings and their count, as Markdown."""

from collections import Counter

from tests.pages import markdown_table
from tests.validation.finding import BY_CONSTRUCTION, DIFFERS, OUTCOMES
from tests.validation.rules import RULES


def rules_table():
    rows = [(word, " ".join(rule.__doc__.split())) for word, rule in RULES.items()]
    return markdown_table(("word", "its rule"), rows)


def count_table(studies):
    """From each study's findings, by its name."""
    counts = {name: Counter(row.outcome for row in rows) for name, rows in studies.items()}
    counts["all five"] = sum(counts.values(), Counter())
    rows = [(name, *(count[one] for one in OUTCOMES), count.total()) for name, count in counts.items()]
    return markdown_table(("study", *OUTCOMES, "findings"), rows)


def findings_table(findings):
    rows = []
    for row in findings:
        marked = {DIFFERS: f"**{DIFFERS}**", BY_CONSTRUCTION: f"{BY_CONSTRUCTION}: {row.built_in}"}
        outcome = marked.get(row.outcome, row.outcome)
        rows.append((row.finding, row.paper, row.ours, ", ".join(row.check.words), outcome))
    return markdown_table(("finding", "paper", "sizespec", "rule", "outcome"), rows)


def sensitivity_table(findings):
    """With no outcomes: a model that was changed to suit the paper reproduces nothing."""
    rows = [(row.finding, row.paper, row.ours, "yes" if row.check.met else "no") for row in findings]
    return markdown_table(("finding", "paper", "this sensitivity test", "within the rule"), rows)
