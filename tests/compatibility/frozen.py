"""The frozen calls, and what it is for a result to agree with one."""

import json
from pathlib import Path

from tests.digits import near

HERE = Path(__file__).parent
CALLS = [json.loads(line) for line in (HERE / "calls.jsonl").read_text(encoding="utf-8").splitlines()]
TEMPLATES = sorted(HERE.glob("release-*-template.xlsx"))
#: Their tables may gain rows, which are found by their labels.
GROWING = ("AGG_METHODS", "AGG_COMPARE")


def same(want, rel=1e-6):
    return near(want, rel=rel, abs=1e-12)


def widened(new, old):
    """`best` may get narrower. If it has, this is the old interval."""
    return [min(new[0], old[0]), max(new[1], old[1])]


def assert_agrees(line, got):
    name, *cells = line["call"]
    want = line["want"]
    if name == "AGG_VERSION":
        assert list(map(int, got.split("."))) >= list(map(int, want.split(".")))
        return
    if name in GROWING:
        rows = {row[0]: row for row in got}
        got = [rows[row[0]][: len(row)] for row in want]
    if name == "AGG_COMPARE":
        # An error may be all but 0, and is a difference. It is held to the tolerance of the value beside it.
        got, want = (
            [[*row[:2], row[1] + row[2]] if isinstance(row[2], float) else row for row in t] for t in (got, want)
        )
    if name == "AGG_BOUNDS" and cells[2] in ("best", None):
        got = [widened(*pair) for pair in zip(got, want, strict=True)]
    if name == "AGG_FITS" and isinstance(want, list):
        # Its notes may be reworded.
        got, want = ([row[:8] for row in table] for table in (got, want))
    assert got == same(want, line.get("rel", 1e-6)), (line, got)
