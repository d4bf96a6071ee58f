"""`python -m tests.validation OUTPUTS [PAGE]` prints the table, and puts it into the page if one is named."""

import sys
from importlib import import_module
from pathlib import Path

from tests.pages import markdown_table, replace_block

STUDIES = ("anchovy-plankton", "anchovy-sardine", "spatial-dispersal", "fcsr-community", "maccall-cannibal")


def main(outputs, page=None):
    rows = [
        (study, row.finding, row.paper, row.ours, "yes" if row.agrees else "**no**")
        for study in STUDIES
        for row in import_module(f"tests.validation.{study.replace('-', '_')}").findings(Path(outputs))
    ]
    agreed = sum(row[-1] == "yes" for row in rows)
    text = f"{markdown_table(('study', 'finding', 'paper', 'ours', 'agrees'), rows)}\n\n{agreed} of {len(rows)} agree."
    print(text)
    if page:
        replace_block(Path(page), "validation", text)


if __name__ == "__main__":
    main(*sys.argv[1:])
