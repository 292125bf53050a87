"""The banner's verdict: the first finding in a list of checks at the foot of the sheet.

Beside the sheet's own notes and rules, the list examines every cell. For that, a grid in the folded columns holds the
sheet's layout: what each cell should be, or for an input its value when the sheet was last calculated.
"""

from workbook import styles
from workbook.area import Area, B, E
from workbook.page import BANNER, Kind, Page

OK, SOUND = "OK", "Checks OK"
#: What a cell shows for a figure that could not be had, and for one that does not apply.
MISSING, NO_NEED = '"n/a"', '"–"'
SEE_NOTE = "See the note in"

_NOT_CALCULATED = "Press F9 to calculate"
_TEXTS = 'IFERROR(checked_cells&"","")'
_IS_INPUT = "_xlfn.ISFORMULA(layout)"
_FORMULA = f'(LEFT(IFERROR(layout,""),{len(Kind.FORMULA.value)})="{Kind.FORMULA.value}")'
_HAS_FORMULA = "_xlfn.ISFORMULA(checked_cells)"
_GAP = f'(IFERROR(layout,"")="{Kind.MAY_LACK.value}")*(ISNA(checked_cells)+({_TEXTS}={MISSING}))'
#: What is examined, the finding, and what is true of a cell that fails.
_OF_EVERY_CELL = (
    ("No formula is cleared or typed over", "Formula lost in", f"{_FORMULA}*(1-{_HAS_FORMULA})"),
    (
        "No number is typed outside the inputs",
        "Stray number in",
        f"ISBLANK(layout)*ISNUMBER(checked_cells)*(1-{_HAS_FORMULA})",
    ),
    ("No figure is in error or missing", "No figure in", f"ISERROR(checked_cells)+({_TEXTS}={MISSING})-{_GAP}"),
)


def write(page: Page) -> None:
    """Once all else is on the sheet."""
    cells = Area(BANNER, B, page.bottom - BANNER, page.last)
    page.name("checked_cells", cells)
    _layout(page, cells)
    page.workings("the checks behind the banner")
    edited = _edited(page)
    first = page.row
    # Calc calculates an array formula even under manual calculation. Excel does so only for a conditional format.
    page.array(_row(page, "The inputs have been calculated"), f'=IF({edited},"{_NOT_CALCULATED}","{OK}")', styles.NOTE)
    # This call is made again whenever a cell of the sheet changes, so no check outlives the add-in.
    live = 'ISNUMBER(AGG_CDF(0*COUNT(checked_cells),"normal",1,1,2))'
    page.put(_row(page, "The add-in answers"), f'=IF({live},"{OK}","Add-in not live")', styles.NOTE)
    for check in sorted(page.checks, key=lambda check: check.finding != SEE_NOTE):
        finding = f'=IF(IFERROR({check.holds},FALSE),"{OK}","{check.finding} "&{_address(check.area)})'
        page.put(_row(page, check.name), finding, styles.NOTE)
    for label, finding, fails in _OF_EVERY_CELL:
        cell = _row(page, label)
        place = cell.cell(0, 2)
        code = "100*ROW(checked_cells)+COLUMN(checked_cells)"
        page.array(place, f"=MIN(IF({fails}>0,{code}))", styles.NOTE | {"num_format": ";;"})
        address = f"ADDRESS(INT({place}/100),MOD({place},100),4)"
        page.put(cell, f'=IFERROR(IF({place}=0,"{OK}","{finding} "&{address}),"Columns were moved")', styles.NOTE)
    page.name("findings", Area(first, E, page.row - first))
    _banner(page, edited)


def _layout(page: Page, cells: Area) -> None:
    grid = page.folded("Layout", "What each cell should hold. The checks at the foot of the sheet read it.", cells)
    page.name("layout", grid)
    for cell, kind in page.kinds.items():
        if cells.holds(cell):
            entry = f'=IF(ISBLANK({cell.relative}),"",{cell.relative})' if kind is Kind.INPUT else kind.value
            page.cells.write(cell.row, cell.column + grid.column - cells.column, entry)


def _edited(page: Page) -> str:
    """A formula that is true between an edit and the next calculation."""
    changed = f'SUMPRODUCT({_IS_INPUT}*(IFERROR(layout&"","")<>{_TEXTS}))>0'
    if not page.pasted:
        return changed
    total = f"IFERROR(SUM({page.pasted}),0)+COUNTA({page.pasted})"
    page.put(_row(page, "A checksum of the pasted data"), f"={total}", styles.NOTE | styles.LEFT, "checksum")
    return f"OR({changed},ABS({total}-checksum)>ABS(checksum)/1E+13)"


def _row(page: Page, label: str) -> Area:
    row = page.across().row
    page.line(Area(row, B, 1, E - B), label, styles.NOTE)
    return Area(row, E)


def _address(area: Area) -> str:
    """A formula for it, which follows rows that are inserted."""
    ends = dict.fromkeys((area.cell(), area.cell(area.height - 1, area.width - 1)))
    return '&":"&'.join(f"ADDRESS(ROW({end}),COLUMN({end}),4)" for end in ends)


def _banner(page: Page, edited: str) -> None:
    status = Area(0, page.last - 1, 1, 2)
    first_finding = f'INDEX(findings,MATCH(FALSE,findings="{OK}",0))'
    verdict = f'=IF(COUNTIF(findings,"{OK}")=ROWS(findings),"{SOUND}",{first_finding})'
    page.array(status.cell(), verdict, styles.BAND | styles.BOLD | styles.INDENTED, "status")
    page.highlight(status, edited, styles.BAD | {"num_format": f';;;"{_NOT_CALCULATED}"'})
    page.highlight(status, f'status<>"{SOUND}"', styles.BAD)
