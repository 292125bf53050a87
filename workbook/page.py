"""One sheet while it is written: its grid, names, title and print set-up."""

import math
import textwrap
from collections.abc import Callable, Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from xlsxwriter.utility import quote_sheetname

from workbook import printing, styles
from workbook.area import Area, B
from workbook.styles import Style

#: A text that starts with = is a formula.
Value: TypeAlias = float | str | None

#: In pixels, as all sizes here: a margin, labels, inputs, and nine columns of figures.
WIDTHS = (14, 196, 126, *[91] * 9)
ROW = 19
BANNER = 3
_LETTER = 5.7  # a generous mean width of one in 9-point Arial
_LONGEST_ARRAY_FORMULA = 255  # that the Excel add-in can enter again


class Sheet(NamedTuple):
    name: str
    purpose: str
    write: Callable[["Page"], None]
    colour: str = styles.TEAL
    widths: Sequence[int] = WIDTHS


class Kind(Enum):
    """What a cell should hold, where that is more than a label."""

    INPUT = "input"
    NUMBER = "number"
    FORMULA = "formula"
    #: In a comparison or a chart, where it is a finding and no fault that a method has no value.
    MAY_LACK = "formula or n/a"


class Check(NamedTuple):
    name: str
    #: A formula that is true while all is well.
    holds: str
    #: Otherwise the banner shows these words, and the address.
    finding: str
    area: Area


def is_formula(value: Value) -> bool:
    return isinstance(value, str) and value.startswith(("=", "{="))


@cache
def _format(book: Any, properties: frozenset[tuple[str, Any]]) -> Any:
    return book.add_format(dict(properties))


class Page:
    """`row` is the next free row. A sheet sets it back to put one block beside another."""

    def __init__(self, book: Any, sheet: Sheet) -> None:
        self.book, self.sheet, self.cells = book, sheet, book.add_worksheet(sheet.name)
        self.last = len(sheet.widths) - 1
        self.row = BANNER
        self.checks: list[Check] = []
        self.kinds: dict[Area, Kind] = {}
        self.pasted: Area | None = None
        #: The size of the sheet's amounts, as a formula.
        self.scale = ""
        self._names: dict[str, Area] = {}
        self._heights: dict[int, int] = {}
        self._money: list[Area] = []
        self._sections: list[int] = []
        self.bottom = self._printed = 0
        #: The first of the columns that are folded away on the right, and the next free one.
        self._first_folded = self._next_folded = self.last + 4
        self._calls: Area | None = None
        self.line(Area(0, 0, 2, self.last + 1), None, styles.BAND)
        self.cells.set_default_row(ROW * 0.75)
        for column, width in enumerate(sheet.widths):
            self.cells.set_column_pixels(column, column, width)

    def __getitem__(self, name: str) -> Area:
        return self._names[name]

    def format(self, style: Style) -> Any:
        return _format(self.book, frozenset(style.items()))

    def reference(self, area: Area) -> str:
        return f"={quote_sheetname(self.sheet.name)}!{area}"

    def name(self, name: str, area: Area, everywhere: bool = False) -> None:
        """Names belong to their sheet, so that a copy of the sheet works on its own inputs."""
        assert name not in self._names, name
        self._names[name] = area
        scope = "" if everywhere else f"{quote_sheetname(self.sheet.name)}!"
        self.book.define_name(scope + name, self.reference(area))

    def define(self, name: str, formula: str) -> None:
        self.book.define_name(f"{quote_sheetname(self.sheet.name)}!{name}", formula)

    def put(self, area: Area, value: Value, style: Style, name: str = "") -> None:
        """Write one cell, merged if the area is larger."""
        if style.get("bg_color") == styles.INPUT["bg_color"]:
            self.mark(area.cell(), Kind.INPUT)
        elif is_formula(value):
            self.mark(area.cell(), Kind.FORMULA)
        elif isinstance(value, int | float):
            self.mark(area.cell(), Kind.NUMBER)
        if area.height * area.width > 1:
            self.cells.merge_range(*area.corners, "", self.format(style))
        self.cells.write(area.row, area.column, value, self.format(style))
        self._record(area.cell(), style, name)
        self.reserve(area)

    def array(self, area: Area, formula: str, style: Style | Sequence[Style], name: str = "") -> None:
        """The results of one array formula, in one style or a style for each cell.

        Calc ignores the stored values of an array formula, so without the add-in it would show #NAME?. A call
        therefore stands to the right of the sheet, and the area takes its results by plain references.
        """
        each = [style] * (area.height * area.width) if isinstance(style, dict) else style
        source = self._place_of_call(area, formula) if "AGG_" in formula else area
        self.mark(area, Kind.FORMULA)
        self.cells.write_array_formula(*source.corners, f"{{{formula}}}", self.format(each[0]))
        for k, (cell, origin, own) in enumerate(zip(area.cells(), source.cells(), each, strict=True)):
            if k:
                self.cells.write_number(origin.row, origin.column, 0, self.format(own))
            if origin != cell:
                self.cells.write_formula(cell.row, cell.column, f"={origin.relative}", self.format(own))
            self._record(cell, own, "")
        if source != area:
            title = f"Array formula in {str(source).replace('$', '')}"
            self.cells.data_validation(
                *area.corners, {"validate": "any", "input_title": title, "input_message": formula}
            )
        self._record(area, {}, name)

    def _place_of_call(self, area: Area, formula: str) -> Area:
        assert len(formula) <= _LONGEST_ARRAY_FORMULA, formula
        advice = (
            "The array formulas that the tables show. To edit one, select all its cells; end with Ctrl+Shift+Enter."
        )
        self._calls = self._calls or self.folded("Range calls", advice, Area(0, B, 1, self.last))
        return area._replace(column=area.column + self._calls.column - B)

    def mark(self, area: Area, kind: Kind) -> None:
        self.kinds |= dict.fromkeys(area.cells(), kind)

    def fold_from(self, column: int) -> None:
        assert self._next_folded == self._first_folded
        self._first_folded = self._next_folded = column

    def folded(self, title: str, advice: str, like: Area) -> Area:
        """The same rows, in as many new columns of those that are folded away."""
        area = like._replace(column=self._next_folded)
        self._next_folded += like.width
        for k in range(like.width):
            width = self.sheet.widths[min(like.column + k, self.last)]
            self.cells.set_column_pixels(area.column + k, area.column + k, width, None, {"level": 1, "hidden": True})
        self.line(Area(0, area.column, 2, area.width), None, styles.BAND)
        self.put(Area(0, area.column), title, styles.TITLE)
        self.put(Area(1, area.column), advice, styles.SUBTITLE)
        return area

    def _record(self, area: Area, style: Style, name: str) -> None:
        if name:
            self.name(name, area)
        if style.get("num_format") == styles.MONEY["num_format"]:
            self._money.append(area)
        self.reserve(area)

    def reserve(self, area: Area) -> None:
        self.bottom = max(self.bottom, area.row + area.height)

    def across(self, first: int = B, last: int = 0, height: int = 1) -> Area:
        """The next free rows, from one column to another or to the right edge."""
        area = Area(self.row, first, height, (last or self.last) - first + 1)
        self.row += height
        return area

    def line(self, area: Area, value: Value, style: Style) -> None:
        """A text that runs on over the blank cells beside it, which share its style."""
        for cell in area.cells():
            self.put(cell, value if cell == area.cell() else None, style)

    def section(self, title: str, beside: tuple[int, str] | None = None, style: Style = styles.SECTION) -> int:
        """A heading below all that is written, and perhaps a second one from some column. Returns the next row."""
        self.row = self.bottom + 1 if self.bottom > BANNER else BANNER
        self._sections.append(self.row)
        area = self.across()
        self.set_height(area.row, 24)
        self.line(area, title, style)
        if beside:
            self.put(Area(area.row, beside[0]), beside[1], style)
        return self.row

    def workings(self, title: str = "") -> int:
        """A section of the helping cells at the foot of the sheet, which are not printed."""
        self._printed = self._printed or self.bottom
        return self.section(f"Workings: {title}" if title else "Workings", style=styles.WORKINGS)

    def note(self, text: str, style: Style = styles.NOTE) -> None:
        """A paragraph across the sheet, below all that is written."""
        self.row = self.bottom
        area = self.across()
        self.put(area, text, style | styles.WRAPPED | {"valign": "vcenter"})
        self.fit(area, text, style)

    def fit(self, area: Area, text: str, style: Style) -> None:
        """Make the row high enough for the wrapped text. Neither program does so for merged cells."""
        size = (styles.FONT | style)["font_size"] / 9
        letter = size * (7.4 if "font_name" in style else _LETTER * (1.12 if style.get("bold") else 1))
        if text and sum(map(str.isupper, text)) > len(text) / 2:
            letter *= 1.4
        lines = len(textwrap.wrap(text, int((self.width(area) - 12) / letter)))
        self.set_height(area.row, math.ceil(lines * 15.5 * size) + 4 if lines > 1 else ROW)

    def set_height(self, row: int, pixels: int) -> None:
        self._heights[row] = max(pixels, self._heights.get(row, 0))

    def width(self, area: Area) -> int:
        return sum(self.sheet.widths[area.column : area.column + area.width])

    def height(self, first: int, end: int) -> int:
        return sum(self._heights.get(row, ROW) for row in range(first, end))

    def highlight(self, area: Area, condition: str, style: Style, **options: str) -> None:
        rule = {"type": "formula", "criteria": f"={condition}", "format": self.book.add_format(style)}
        self.cells.conditional_format(*area.corners, rule | options)

    def finish(self) -> None:
        self._write_title()
        if self.scale:
            cells = " ".join(cell.relative for cell in self._money)
            self.highlight(
                self._money[0],
                f"{self.scale}<10000",
                {"num_format": styles.decimals(3)["num_format"]},
                multi_range=cells,
            )
        if self._next_folded > self._first_folded:
            self.cells.set_column_pixels(self._next_folded, self._next_folded, 20, None, {"collapsed": True})
        for row, pixels in self._heights.items():
            self.cells.set_row_pixels(row, pixels)
        self.cells.hide_gridlines(2)
        self.cells.set_tab_color(self.sheet.colour)
        self.cells.freeze_panes(BANNER, 0)
        printed = Area(0, 0, self._printed or self.bottom, self.last + 1)
        printing.set_up(self.cells, printed, self.width(printed), [BANNER, *self._sections], self.height)

    def _write_title(self) -> None:
        for row, pixels in enumerate((34, 22, 6)):
            self.set_height(row, pixels)
        self.put(Area(0, B), self.sheet.name, styles.TITLE)
        self.put(Area(1, B), self.sheet.purpose, styles.SUBTITLE)
        if self.cells.index:
            # Calc would draw a plain link in dark blue.
            self.put(
                Area(1, self.last),
                '=HYPERLINK("#Start!A1","Start")',
                styles.SUBTITLE | styles.RIGHT | {"underline": 1, "indent": 1},
            )
