"""`python -m tests.validation OUTPUTS [PAGE]` prints the tables, and puts them into the page if one is named."""

import sys
from importlib import import_module
from pathlib import Path

from tests.pages import replace_block
from tests.validation.tables import count_table, findings_table, rules_table

STUDIES = ("anchovy-plankton", "anchovy-sardine", "spatial-dispersal", "fcsr-community", "maccall-cannibal")


def main(outputs, page=None):
    studies = {
        study: list(import_module(f"tests.validation.{study.replace('-', '_')}").findings(Path(outputs)))
        for study in STUDIES
    }
    blocks = {study: findings_table(findings) for study, findings in studies.items()}
    blocks |= {"rules": rules_table(), "count": count_table(studies)}
    for name, text in blocks.items():
        print(f"{name}\n\n{text}\n")
        if page:
            replace_block(Path(page), name, text)


if __name__ == "__main__":
    main(*sys.argv[1:])
