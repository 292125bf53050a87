"""What was written against a release keeps working.

The files here hold what that release gave. That those results are right is for the other tests to show.
"""

import json
import re

import openpyxl
import pytest

from aggclaims_xl import udfs
from aggclaims_xl.hosts.calc.recalc import recalculate
from aggclaims_xl.sheet import FUNCTIONS
from tests.compatibility.frozen import CALLS, HERE, assert_agrees, same, widened
from tests.workbook.reading import changed, contents

ARGUMENTS = json.loads((HERE / "arguments.json").read_text(encoding="utf-8"))
NOTATION = json.loads((HERE / "notation.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_and_places_and_none_becomes_required(name):
    old, new = ARGUMENTS[name], FUNCTIONS[name].arguments
    assert [argument.name for argument in new[: len(old)]] == [text.rstrip("?") for text in old]
    assert all(argument.optional for k, argument in enumerate(new) if k >= len(old) or old[k].endswith("?"))


@pytest.mark.parametrize("line", CALLS, ids=lambda line: str(line["call"])[:90])
def test_call(line):
    name, *cells = line["call"]
    assert_agrees(line, getattr(udfs, name)(*cells))


@pytest.mark.parametrize(
    ("kind", "model"), [("count", "{} of exponential(mean=1)"), ("size", "poisson(mean=1) of {}"), ("line", "{}")]
)
def test_notation_keeps_its_meaning(kind, model):
    for typed, meant in NOTATION[kind].items():
        assert udfs.AGG_SUM(model.format(typed)) == udfs.AGG_SUM(model.format(meant)) != "#VALUE!", typed


def test_the_python_example_of_the_first_manual():
    from aggclaims_xl.methods.exact.distribution import Exact
    from aggclaims_xl.model.continuous import covered
    from aggclaims_xl.model.counts import Poisson
    from aggclaims_xl.model.families import Gamma
    from aggclaims_xl.model.totals import Line, Portfolio

    total = Exact(Portfolio([Line(Poisson(100), covered(Gamma(shape=2, scale=1)))]))
    assert total.stop_loss([0, 200]).round(4).tolist() == [200.0, 9.7693]


def test_every_function_is_frozen():
    assert {line["call"][0] for line in CALLS} == set(ARGUMENTS) == set(FUNCTIONS)


def test_the_first_template(calc, tmp_path):
    book, again = HERE / "release-0.1-template.xlsx", tmp_path / "again.xlsx"
    assert not recalculate(book, again)
    got, want = contents(again, data_only=True), contents(book, data_only=True)
    assert "is live" in got.pop("Start!B4") != want.pop("Start!B4")
    # These pairs of columns show `best`, which may get narrower.
    for columns, first in (("EF", 144), ("TU", 144), ("HI", 188)):
        for row in range(first, first + 11):
            pair = [f"Hürlimann!{column}{row}" for column in columns]
            got |= zip(pair, widened(*([cells[at] for at in pair] for cells in (got, want))), strict=True)
    assert not changed(got, want)


def test_the_second_template(calc, tmp_path):
    book, again = HERE / "release-0.2-template.xlsx", tmp_path / "again.xlsx"
    assert not recalculate(book, again)
    got, want = contents(again, data_only=True), contents(book, data_only=True)
    assert "is live" in got.pop("Start!B4") != want.pop("Start!B4")
    # The verdict goes on to say how the triangle was read.
    assert got.pop("Reserving!B7").startswith(want.pop("Reserving!B7"))
    assert not changed(got, want)


def test_the_first_workbook_of_calls(calc, tmp_path):
    book = HERE / "release-0.1.xlsx"

    def values(path):
        return [list(row) for row in openpyxl.load_workbook(path, data_only=True)["Calls"].values]

    recalculate(book, tmp_path / "again.xlsx")
    got, want = values(tmp_path / "again.xlsx"), values(book)
    for k, (cell, *_) in enumerate(openpyxl.load_workbook(book)["Calls"].values):
        if re.match(r'=AGG_BOUNDS\(\d+,"\w+",("best")?,', getattr(cell, "text", str(cell))):
            got[k][:2] = widened(got[k], want[k])
    assert got == same(want)
