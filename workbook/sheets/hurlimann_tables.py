"""One of Hürlimann's tables on the sheet: printed, computed his way, corrected and sharpened."""

from typing import NamedTuple

from workbook import styles
from workbook.area import B
from workbook.checks import OK
from workbook.inputs import NOT_NEGATIVE, POSITIVE, first_broken, verdict
from workbook.page import Page
from workbook.printed import HURLIMANN_TABLES
from workbook.styles import Style
from workbook.tables import Column, groups, table


class _Table(NamedTuple):
    title: str
    #: The name of the cells that hold its inputs, and of those that hold the sharper constant.
    inputs: str
    constant: str
    differences: tuple[str, ...]
    premium: bool = False
    slips: bool = False


_SHARPER = (
    "Sharpened: Shevtsova's bound gives any compound Poisson total a c0 of 0.3328, so the band is 2.3 times narrower."
)
_SHARPER_STILL = (
    "Sharpened: c0 is 0.3328, and the integral in his (4) lets the half-width be divided by e. The band is 6.3 times "
    "narrower in all."
)
_FIRST_SLIP = "Corrected: he computed the term A with c4 − 2·c3 where the formula has c4 − 2·c3²."
_FIFTH_MOMENT = (
    "The printed figures come out with m5 = 1.12E+14 and three terms of each series; his (104) prints m5 as 1.12E+12."
)
TABLES = {
    1: _Table(
        "the chance of a larger total of n gamma claims",
        "claim_cv",
        "fixed_constant",
        (
            "In orange: 07.53825 is a misprint for 0.538275.",
            "Sharpened: Shevtsova's c0 of 0.4748 makes the band 1.6 times narrower.",
        ),
    ),
    2: _Table(
        "the chance of a larger compound Poisson total",
        "shape_inputs",
        "poisson_constant",
        (_FIRST_SLIP, _SHARPER),
        slips=True,
    ),
    3: _Table(
        "the stop-loss premium, in standard deviations",
        "shape_inputs",
        "poisson_constant",
        (
            "In orange: −4.075E-03 is out in its last digit, and 5.967E-04 is a misprint for 5.967E-03.",
            f"{_FIRST_SLIP} He also left the half-width undivided by E, so it is about z times too wide.",
            _SHARPER_STILL,
        ),
        premium=True,
        slips=True,
    ),
    4: _Table(
        "the chance of more than ξ times the mean, at the optimal tilt",
        "moments",
        "poisson_constant",
        (_FIFTH_MOMENT, _SHARPER),
    ),
    5: _Table(
        "the stop-loss premium above ξ times the mean, as a rate on the mean",
        "moments",
        "poisson_constant",
        ("In orange: 6.16552E-03 is a misprint for 6.16552E-05.", _SHARPER_STILL),
        premium=True,
    ),
}
_HEADINGS = {
    "xi": "ξ",
    "classical_lower": "Classical, lower",
    "classical_upper": "Classical, upper",
    "esscher_lower": "Esscher, lower",
    "esscher_upper": "Esscher, upper",
}
_ESSCHER = list(_HEADINGS.values())[-2:]
_LONG = styles.number("0.00000E+00") | styles.SMALL


def _figures(number: int) -> list[list[dict[str, str]]]:
    """The printed figures, a list for each row."""
    rows: dict[tuple[str, str], list[dict[str, str]]] = {}
    for figure in HURLIMANN_TABLES:
        if figure["table"] == str(number):
            rows.setdefault((figure["z"], figure["size"]), []).append(figure)
    return [sorted(row, key=lambda figure: list(_HEADINGS).index(figure["column"])) for row in rows.values()]


def _as_printed(figure: dict[str, str]) -> Style:
    """A style that shows just the printed digits."""
    digits, scientific, _ = figure["printed"].lstrip("-").partition("e")
    pattern = "".join("0" if letter.isdigit() else letter for letter in digits) + "E+00" * bool(scientific)
    return styles.number(pattern) | styles.SMALL | (styles.MISPRINTED if figure["note"] else styles.PRINTED)


def _live(figure: dict[str, str]) -> Style:
    return _LONG if "e" in figure["printed"] else styles.decimals(6) | styles.SMALL


def _call(number: int, constant: str, as_printed: bool = False) -> str:
    return (
        f"=AGG_HURLIMANN({number},z_{number},sizes_{number},{TABLES[number].inputs},{constant}{',TRUE' * as_printed})"
    )


def paper_table(page: Page, number: int) -> None:
    about, rows = TABLES[number], _figures(number)
    page.section(f"Table {number}: {about.title}")
    headings, figures = [_HEADINGS[figure["column"]] for figure in rows[0]], [figure for row in rows for figure in row]
    width, pair = len(headings), [_live(figure) for row in rows for figure in row[-2:]]
    titles = [
        ("", 2),
        ("Printed", width),
        ("Computed as he did", width),
        *[("Corrected", 2)] * about.slips,
        ("Sharpened", 2),
    ]
    groups(page, B, *titles)
    z, sizes, z_rule = f"z_{number}", f"sizes_{number}", POSITIVE if about.premium else NOT_NEGATIVE
    columns = [
        Column("z", [float(row[0]["z"]) for row in rows], styles.INPUT | styles.GENERAL, z, z_rule),
        Column(
            "n" if number == 1 else "λ",
            [float(row[0]["size"]) for row in rows],
            styles.INPUT | styles.number("0.0E+00"),
            sizes,
            POSITIVE,
        ),
        Column(
            headings,
            [float(figure["printed"]) for figure in figures],
            list(map(_as_printed, figures)),
            f"printed_{number}",
        ),
        Column(headings, _call(number, "his_constant", about.slips), list(map(_live, figures)), f"computed_{number}"),
    ]

    def esscher(name: str) -> tuple[str, str]:
        return f"INDEX({name}_{number},0,{width - 1})", f"INDEX({name}_{number},0,{width})"

    if about.slips:
        corrected = "=IF({{1,0}},{},{})".format(*esscher("without_slips"))
        columns.append(Column(_ESSCHER, corrected, pair, f"corrected_{number}"))
    lower, upper = esscher("sharper_constant")
    sharpened = f"=({upper}+{lower})/2+{{-1,1}}*({upper}-{lower})/2{'/EXP(1)' * about.premium}"
    columns.append(
        Column(
            _ESSCHER, sharpened, [look | {"bg_color": styles.KEY["bg_color"]} for look in pair], f"sharpened_{number}"
        )
    )
    table(page, len(rows), columns)
    no_figure = "A row has no figure: check the inputs above, or take a larger count for that z."
    sentence = first_broken(
        ("z", z, z_rule),
        ("Count", sizes, POSITIVE),
        otherwise=f'IF(ISERROR(SUM(computed_{number})),"{no_figure}","{OK}")',
    )
    verdict(page, page.across(), sentence, f"table_check_{number}")
    for difference in about.differences:
        page.note(difference)


def table_workings(page: Page, number: int) -> None:
    about, rows = TABLES[number], _figures(number)
    page.workings(f"Table {number}")
    headings = [_HEADINGS[figure["column"]] for figure in rows[0]]
    calls = {"sharper_constant": ("With the sharper c0", about.constant)}
    if about.slips:
        calls["without_slips"] = ("With his c0, without the slips", "his_constant")
    groups(page, B, ("", 2), *((title, len(headings)) for title, _ in calls.values()))
    columns = [
        Column("z", f"=z_{number}", styles.GENERAL),
        Column("Count", f"=sizes_{number}", styles.number("0.0E+00")),
        *(
            Column(headings, _call(number, constant), _LONG, f"{name}_{number}")
            for name, (_, constant) in calls.items()
        ),
    ]
    table(page, len(rows), columns)
