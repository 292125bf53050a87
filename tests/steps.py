"""The tables of steps in the tutorial and the guides."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def steps(text):
    """The rows of the tables that start with a cell, each by its table's headings."""
    for line in re.findall(r"(?m)^\| (.*)\|$", text):
        cells = [cell.strip() for cell in line.split("|")]
        if cells[0] == "Cell":
            headings = cells
        else:
            yield dict(zip(headings, cells, strict=True))


def quoted(cell):
    return re.findall(r"`([^`]*)`", cell)
