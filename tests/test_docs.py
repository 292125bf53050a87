"""The manual's examples run, its links lead somewhere, and its reference is up to date."""

import ast
import doctest
import re
import runpy
from decimal import Decimal
from pathlib import Path

import pytest

from aggclaims_xl.sheet import call
from tests import reference
from tests.digits import near

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
#: The reference is compared whole, and the tables of the guides are calculated in Calc.
EXAMPLES = [
    pytest.param(name, arguments, shown, id=f"{page.name}-{name}")
    for page in PAGES
    if page.name != "functions.md"
    for name, arguments, shown in re.findall(
        r"`=(AGG_\w+)\(([^`]*)\)`(?:\s+gives\s+`([^`]*)`)?",
        re.sub(r"(?m)^\| [A-Z]\d.*", "", page.read_text(encoding="utf-8")),
    )
]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def cells(arguments):
    """A formula's arguments as Python values: {1, 2; 3, 4} is a range, and nothing is a blank."""
    parts = re.split(r'("[^"]*")', arguments)
    for i in range(0, len(parts), 2):
        text = parts[i].replace("{", "[[").replace("}", "]]").replace(";", "], [").replace("TRUE", "True")
        parts[i] = re.sub(r",\s*(?=,)", ", None", text)
    return ast.literal_eval(f"[{''.join(parts)}]")


@pytest.mark.parametrize(("name", "arguments", "shown"), EXAMPLES)
def test_formula(name, arguments, shown):
    got = call(name, *cells(arguments))
    if not shown:
        assert not str(got).startswith("#")
    elif isinstance(got, str):
        assert got == near(shown, rel=1e-6)
    else:
        assert got == pytest.approx(float(shown), abs=0.51 * 10.0 ** Decimal(shown).as_tuple().exponent)


@each_page
def test_python_examples(page):
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


@pytest.mark.parametrize("page", [*PAGES, ROOT / "tests" / "data" / "README.md"], ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"](), "Run python docs/make_reference.py"


def test_each_file_of_reference_figures_is_accounted_for():
    account = (reference.DATA / "README.md").read_text(encoding="utf-8")
    assert [path.name for path in reference.DATA.iterdir() if f"`{path.name}`" not in account] == ["README.md"]
