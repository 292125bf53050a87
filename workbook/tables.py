"""Tables of figures, and labelled single figures."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from workbook import styles
from workbook.area import Area, B, H
from workbook.inputs import Choice, Rule, restrict
from workbook.page import Kind, Page, Value, is_formula
from workbook.styles import Style

_SAME_ROW = re.compile(r"\[(\w+)(-1)?\]")


class Column(NamedTuple):
    """`content` is the cells one by one, or one formula.

    A formula in which [name] stands for that column's cell in the same row, or [name-1] in the row above, is
    written in each row. Any other is one array formula, as wide as there are headings.
    """

    heading: str | Sequence[Value]
    content: str | Sequence[Value]
    style: Style | Sequence[Style]
    name: str = ""
    rule: Rule | Choice | None = None
    #: Columns of the sheet that each cell is merged over.
    span: int = 1
    #: What the banner expects of its cells, if not what is written in them.
    kind: Kind | None = None


def may_lack(*columns: Column) -> list[Column]:
    """For a comparison or a chart, where an n/a is a finding and no fault."""
    return [column._replace(kind=Kind.MAY_LACK) for column in columns]


def table(page: Page, height: int, columns: Sequence[Column], first: int = B) -> None:
    """A row of headings and `height` rows, from the next free row."""
    top = page.across(height=height + 1).row + 1
    areas = []
    for column in columns:
        headings = [column.heading] if isinstance(column.heading, str) else column.heading
        areas.append(Area(top, first, height, len(headings)))
        if column.name:
            page.name(column.name, areas[-1])
        for k, heading in enumerate(headings):
            look = column.style if isinstance(column.style, dict) else column.style[k]
            cell = Area(top - 1, first, 1, column.span)
            _heading(page, cell, heading, look)
            first += column.span
    for column, area in zip(columns, areas, strict=True):
        _fill(page, column, area)
        if column.kind:
            page.mark(area, column.kind)


def _heading(page: Page, cell: Area, heading: Value, below: Style) -> None:
    style = (
        styles.RIGHT_HEADING if below.get("align") == "right" else styles.HEADING | {"indent": below.get("indent", 0)}
    )
    if is_formula(heading) or " " not in str(heading):
        style = (
            style | {"text_wrap": False, "shrink": True} | (styles.GENERAL | {"indent": 0} if "align" in style else {})
        )
    else:
        page.fit(cell, str(heading), style)
    page.put(cell, heading, style)


def _fill(page: Page, column: Column, area: Area) -> None:
    looks = [column.style] * (area.height * area.width) if isinstance(column.style, dict) else column.style
    looks = [look if "border" in look else styles.CELL | look for look in looks]
    content = column.content
    if column.rule:
        restrict(page, area, column.rule, str(column.heading))
    if isinstance(content, str) and not _SAME_ROW.search(content):
        page.array(area, content, looks)
        return
    values = [content] * area.height if isinstance(content, str) else content
    for cell, value, look in zip(area.cells(), values, looks, strict=True):
        merged = cell._replace(width=column.span)
        if is_formula(value):
            value = _in_row(page, str(value), cell.row)
        elif value and look.get("text_wrap"):
            page.fit(merged, str(value), look)
        page.put(merged, value, look)


def _in_row(page: Page, formula: str, row: int) -> str:
    return _SAME_ROW.sub(lambda mark: Area(row - bool(mark[2]), page[mark[1]].column).relative, formula)


def padded(call: str, height: int, width: int = 1) -> str:
    """An array formula of this size for a call whose result may be smaller. The rest is blank, and not #N/A."""
    return f'=IFERROR(INDEX({call},ROW({Area(0, 0, height)}),COLUMN({Area(0, 0, 1, width)})),"")'


def groups(page: Page, first: int, *titles: tuple[str, int]) -> None:
    """A row of titles above a table's headings, each over so many columns."""
    row = page.across().row
    for title, width in titles:
        page.put(Area(row, first, 1, width), title, styles.GROUP if title else styles.HEADING)
        first += width


def headings_of(area: Area) -> Area:
    return area.rows(-1)


def figure(page: Page, label: str, formula: str, style: Style, name: str = "", first: int = B, width: int = 1) -> None:
    """A result on the next row, after a label that takes `width` columns."""
    row = page.across().row
    page.line(Area(row, first, 1, width), label, styles.CELL | (styles.KEY if style.get("bold") else {}))
    page.put(Area(row, first + width), formula, styles.CELL | style, name)


def figures(page: Page, *rows: tuple[str, str, Style, str]) -> None:
    """Results in the right half of the sheet, each given as label, formula, style and name."""
    for label, formula, style, name in rows:
        figure(page, label, formula, style, name, H, 4)
