"""Columns for a user's own data, to the right of the printed sheet, where a long paste overwrites nothing."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from workbook import styles
from workbook.area import Area, L
from workbook.page import BANNER, Page, Value
from workbook.tables import figure

FIRST_COLUMN = L + 2
_PIXELS = 104
#: Left empty to the right of the data, so that a paste that is too wide overwrites nothing either.
_SPARE_COLUMNS = 30
#: A call is sent the first of these shares of the rows that holds all the data, since blank cells take time.
_SHARES = (1 / 64, 1 / 16, 1 / 4, 1)
#: With so many figures of the sample left, and so many others, the data have been pasted over it.
_LEFT_OVER, _PASTED = 2, 3


class Sample(NamedTuple):
    rows: Sequence[Sequence[Value]]
    #: How many of its first rows and columns are labels, which anyone's data may have too.
    labels: tuple[int, int] = (0, 0)


class PasteArea(NamedTuple):
    cells: Area
    #: Formulas that are true if anything stands below it, or beside it, and if the sample is only partly replaced.
    too_long: str
    too_wide: str
    mixed: str

    def fault(self, too_long: str, too_wide: str, otherwise: str) -> str:
        """A formula for the sentence on what is wrong with the paste."""
        mixed = "Some of the sample is still among your data. Clear all the yellow cells there, and paste again."
        for fault, sentence in ((self.mixed, mixed), (self.too_long, too_long), (self.too_wide, too_wide)):
            otherwise = f'IF({fault},"{sentence}",{otherwise})'
        return otherwise


def paste_area(
    page: Page,
    name: str,
    height: int,
    title: str,
    headings: Sequence[Value],
    sample: Sample,
    looks: Sequence[styles.Style],
) -> PasteArea:
    """Input columns under a title and headings in the frozen rows, with a synthetic sample in them."""
    area = page.pasted = Area(BANNER, FIRST_COLUMN, height, len(looks))
    page.cells.set_column_pixels(FIRST_COLUMN - 1, FIRST_COLUMN - 1, 14)
    heading = styles.HEADING | {"text_wrap": False}
    for k, (text, look) in enumerate(zip(headings, looks, strict=True)):
        column, style = FIRST_COLUMN + k, page.format(styles.INPUT | look)
        page.cells.set_column_pixels(column, column, _PIXELS if k or len(looks) > 1 else 124, style)
        page.cells.write(0, column, None if k else title, page.format(heading | styles.INDENTED))
        page.cells.write(
            1,
            column,
            text,
            page.format(heading | (styles.RIGHT_HEADING if len(looks) > 1 else styles.INDENTED) | {"text_wrap": False}),
        )
        page.cells.write(2, column, None, page.format(heading))
        page.cells.write_column(BANNER, column, [row[k] if k < len(row) else None for row in sample.rows], style)
    page.name(name, area)
    beyond = area.column + area.width
    page.fold_from(beyond + _SPARE_COLUMNS)
    headings_area = Area(0, area.column, area.row, area.width)
    too_long = f"COUNTA({_columns(area.column, area.width)})>COUNTA({headings_area},{area})"
    return PasteArea(area, too_long, f"COUNTA({_columns(beyond, _SPARE_COLUMNS)})>0", _mixed(page, area, sample))


def _columns(first: int, width: int) -> str:
    return f"${xl_col_to_name(first)}:${xl_col_to_name(first + width - 1)}"


def _mixed(page: Page, area: Area, sample: Sample) -> str:
    down, across = sample.labels
    rows = [row[across:] for row in sample.rows[down:]]
    all_figures = Area(area.row + down, area.column + across, area.height - down, area.width - across)
    figures = all_figures._replace(height=len(rows), width=max(map(len, rows)))
    copy = page.folded("Sample", "A copy, by which what is left of it is known.", figures)
    for k, row in enumerate(rows):
        page.cells.write_row(copy.row + k, copy.column, row)
    left = f"SUMPRODUCT(ISNUMBER({copy})*({copy}={figures}))"
    return f"IFERROR(AND({left}>={_LEFT_OVER},COUNT({all_figures})-{left}>={_PASTED}),FALSE)"


def data_in_use(page: Page, name: str, pasted: PasteArea, area: Area) -> None:
    """A row of workings, and a name for the rows of the area that are sent to calls. Data that overflow are an error.

    A range that ends in INDEX or OFFSET would fit closer, but Excel calculates whatever uses one as a workbook
    opens, and without the add-in the stored values would be lost.
    """
    parts = [area.rows(0, round(share * area.height)) for share in _SHARES if share * area.height >= 100] or [area]
    choice = "+".join(["1", *(f"(COUNTA({part})<COUNTA({area}))" for part in parts[:-1])])
    formula = f"=IF(OR({pasted.too_long},{pasted.too_wide}),NA(),{choice})"
    figure(page, f"Range in use, of {len(parts)}", formula, styles.decimals(0), "range_used")
    ranges = ",".join(page.reference(part)[1:] for part in (page["range_used"], *parts))
    page.define(name, f"=CHOOSE({ranges})")
