import pytest

from tests.workbook.reading import changed, contents
from workbook import TEMPLATE
from workbook.build import build

pytestmark = pytest.mark.xdist_group("build")
STALE = "The template is out of date. Run: python -m workbook"


@pytest.fixture(scope="module")
def rebuilt(calc, tmp_path_factory):
    path = tmp_path_factory.mktemp("workbook") / TEMPLATE.name
    build(path)
    return path


def test_the_committed_file_has_the_builders_formulas(rebuilt):
    def formulas(path):
        return {place: value for place, value in contents(path).items() if str(value).startswith("=")}

    assert formulas(TEMPLATE) == formulas(rebuilt), STALE


def test_its_stored_values_are_those_that_calc_calculates(rebuilt):
    assert not changed(contents(TEMPLATE, data_only=True), contents(rebuilt, data_only=True)), STALE
