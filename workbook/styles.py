"""The workbook's look. A style is a set of XlsxWriter's format properties; `|` joins two."""

from typing import Any, TypeAlias

Style: TypeAlias = dict[str, Any]

NAVY, TEAL, ORANGE, PURPLE, GOLD, GREY = "#1F3864", "#1B8A8F", "#D9651F", "#7B4FA3", "#C9A11A", "#666E7A"
RULE = "#D5DAE1"
_PALE = "#E8EDF5"

FONT: Style = {"font_name": "Arial", "font_size": 10, "valign": "vcenter"}
BAND: Style = {"bg_color": NAVY, "font_color": "#FFFFFF"}
TITLE = BAND | {"font_size": 15, "bold": True}
SUBTITLE = BAND | {"font_size": 9, "font_color": "#D6DEEC"}
SECTION: Style = {"bold": True, "font_size": 11, "font_color": NAVY, "bottom": 2, "bottom_color": NAVY}
WORKINGS = SECTION | {"font_color": GREY, "bottom_color": GREY}
WRAPPED: Style = {"text_wrap": True, "valign": "top"}
LEFT: Style = {"align": "left"}
RIGHT: Style = {"align": "right"}
INDENTED = LEFT | {"indent": 1}
BOLD: Style = {"bold": True}
SMALL: Style = {"font_size": 9}
NOTE = SMALL | {"font_color": GREY}
CODE = SMALL | LEFT | {"font_name": "Courier New"}
LINK: Style = {"font_color": "#1155CC", "underline": 1}
HEADING = SMALL | BOLD | {"bg_color": _PALE, "font_color": NAVY, "text_wrap": True}
RIGHT_HEADING = HEADING | RIGHT | {"indent": 1}
GROUP = HEADING | {"align": "center", "bottom": 1, "bottom_color": NAVY, "left": 1, "left_color": "#FFFFFF"}

CELL: Style = {"bottom": 1, "bottom_color": RULE}
KEY = BOLD | {"bg_color": "#E1F1F1"}
PRINTED: Style = {"font_color": "#555555", "bg_color": "#F3F3F3", "italic": True}
MISPRINTED = PRINTED | {"font_color": "#9C4400", "bg_color": "#FCE4CE"}

# For conditional formats.
GOOD: Style = {"font_color": "#1E6B34"}
BAD: Style = {"font_color": "#A61C00", "bg_color": "#FDE9E5"}
IN_DOUBT: Style = {"font_color": GREY}


def number(pattern: str, sections: str = "{0};-{0};{0}") -> Style:
    """Shrinking keeps a large amount from becoming ####. The spaces are a margin: Calc misplaces an indent."""
    padded = ";".join(f'{section}"  "' for section in f"{sections.format(pattern)};@".split(";"))
    return RIGHT | {"num_format": padded, "shrink": True}


def decimals(places: int) -> Style:
    return number(f"#,##0.{'0' * places}".rstrip("."))


def percent(places: int) -> Style:
    return number(f"0.{'0' * places}".rstrip(".") + "%")


GENERAL = number("General")
#: Whole units. `Page` adds decimals where the sheet's amounts are small.
MONEY = number("#,##0", "{0};-{0};0")
#: A parameter, which may be an amount or a shape.
PARAMETER = number("General", "[>=1000]#,##0;[<0]-{0};{0}")
SCIENTIFIC = number("0.00E+00")
INPUT = GENERAL | {"font_color": "#0000FF", "bg_color": "#FFF9DB", "border": 1, "border_color": "#D9CF9C"}
