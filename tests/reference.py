"""The reference figures in tests/data, and the comparison of a worksheet call with one of them."""

import csv
import json
from pathlib import Path

import pytest

DATA = Path(__file__).parent / "data"


def calls(name):
    """The lines of a .jsonl file as pytest parameters."""
    lines = [json.loads(line) for line in (DATA / name).read_text(encoding="utf-8").splitlines()]
    return [pytest.param(line, id="-".join(map(str, line["call"]))[:150]) for line in lines]


def rows(name):
    with (DATA / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def assert_matches(got, line):
    """A result passes within the larger of `abs` and `rel` × `want`."""
    if isinstance(got, list) and "cell" in line:
        got = got[line["cell"][0]][line["cell"][1]]
    if isinstance(line["want"], str):
        assert got == line["want"]
    else:
        assert got == pytest.approx(line["want"], rel=line.get("rel", 0), abs=line.get("abs", 0))
