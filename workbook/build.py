"""Lays out the sheets, has Calc calculate them, and stores the results in the file."""

import tempfile
from datetime import datetime
from pathlib import Path

import xlsxwriter

from aggclaims_xl.hosts.calc.recalc import recalculate
from aggclaims_xl.hosts.calc.worksheet import Stored, Worksheet
from aggclaims_xl.hosts.calc.xlsx import Package, zipped
from aggclaims_xl.hosts.common import HostError, write_whole
from workbook import checks, styles
from workbook.chart_caches import fill_chart_caches
from workbook.page import Page
from workbook.sheets import SHEETS, start

#: Excel recalculates on opening a file from an older engine, which without the add-in would wipe the stored values.
_EXCEL_2019 = 191029


def build(target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        formulas, calculated = Path(folder, "formulas.xlsx"), Path(folder, "calculated.xlsx")
        first_page = _lay_out(formulas)[0]
        if errors := recalculate(formulas, calculated):
            cells = ", ".join(f"{error.sheet}!{error.cell} {error.error}" for error in errors[:20])
            raise HostError(f"The template was not written, as {len(errors)} of its cells are in error: {cells}.")
        package = Package(calculated.read_bytes())
        fill_chart_caches(package, calculated)
    # Whoever reads this cell's stored value has not calculated it.
    part, live = package.sheets()[0][1], first_page[start.LIVE_CELL]
    not_live = {(live.row + 1, live.column + 1): Stored("str", start.NOT_LIVE)}
    package.parts[part] = Worksheet(package.text(part)).with_results(not_live).encode()
    write_whole(target, zipped(package.parts))


def _lay_out(path: Path) -> list[Page]:
    with xlsxwriter.Workbook(path, {"default_format_properties": styles.FONT}) as book:
        # A fixed date, so that the same sheets give the same bytes.
        book.set_properties({"title": "Aggregate claims template", "created": datetime(2000, 1, 1)})
        book.set_calc_mode("auto", calc_id=_EXCEL_2019)
        book.calc_on_load = False
        book.set_size(1800, 1100)
        book.set_tab_ratio(88)
        pages = [Page(book, sheet) for sheet in SHEETS]
        for page, sheet in zip(pages, SHEETS, strict=True):
            sheet.write(page)
            if page.checks:
                checks.write(page)
            page.finish()
    return pages
