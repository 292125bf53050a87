"""Input cells, the rules that they must keep, and the sentences that say when they do not."""

from collections.abc import Sequence
from typing import NamedTuple

from workbook import styles
from workbook.area import Area, B, C, D, F
from workbook.checks import OK, SEE_NOTE, SOUND
from workbook.page import Check, Page, Value
from workbook.styles import Style


class Rule(NamedTuple):
    wording: str
    #: Comparisons that a number must pass.
    limits: tuple[str, ...] = ()
    optional: bool = False
    whole: bool = False

    @property
    def sentence(self) -> str:
        return f"Give {self.wording}{', or leave it blank' * self.optional}."

    def or_blank(self) -> "Rule":
        return self._replace(optional=True)

    def holds(self, cells: str) -> str:
        """A formula that is true if every one of the cells keeps the rule."""
        sound = "*".join([f"ISNUMBER({cells})", *(f"({cells}{limit})" for limit in self.limits)])
        sound += f"*(MOD({cells},1)=0)" * self.whole
        filled = f"(1-ISBLANK({cells}))*" * self.optional
        return f"IFERROR(SUMPRODUCT({filled}(1-{sound}))=0,FALSE)"


NUMBER = Rule("a number")
POSITIVE = Rule("a number above 0", (">0",))
NOT_NEGATIVE = Rule("a number, 0 or more", (">=0",))
PROBABILITY = Rule("a probability above 0% and below 100%", (">0", "<1"))
SHARE = Rule("a share from 0% to below 100%", (">=0", "<1"))
PART = Rule("a share above 0% and up to 100%", (">0", "<=1"))


class Choice(NamedTuple):
    """A drop-down list: its entries, or = and the name of their range."""

    source: str | Sequence[str]
    #: Whether other texts may be typed, such as a method with options.
    open: bool = False


def restrict(page: Page, area: Area, rule: Rule | Choice, label: str = "") -> None:
    """The banner names the cells if they break the rule. With no label, a note beside them must."""
    if isinstance(rule, Choice):
        source = rule.source if isinstance(rule.source, str) else list(rule.source)
        page.cells.data_validation(*area.corners, {"validate": "list", "source": source, "show_error": not rule.open})
        return
    holds = rule.holds(area.relative)
    page.cells.data_validation(
        *area.corners, {"validate": "custom", "value": f"={holds}", "error_message": rule.sentence}
    )
    # Pasting passes by validation.
    page.highlight(area, f"NOT({holds})", styles.BAD)
    if label:
        page.checks.append(Check(f"Input: {label}", rule.holds(str(area)), "Bad input in", area))


def field(
    page: Page, label: str, name: str, value: Value, style: Style, rule: Rule | Choice | None = None, hint: str = ""
) -> Area:
    """A labelled input on the next row. Beside it stands the hint, or the rule if that is broken."""
    row = page.across().row
    cell, beside = Area(row, C), Area(row, D, 1, F - D + 1)
    page.put(Area(row, B), label, styles.CELL)
    page.put(cell, value, styles.INPUT | style, name)
    if rule:
        restrict(page, cell, rule)
    if isinstance(rule, Rule):
        page.put(beside, f'=IF({rule.holds(name)},"{hint}","{rule.sentence}")', styles.NOTE | styles.INDENTED)
        page.highlight(beside, f'{beside.cell()}="{rule.sentence}"', styles.BAD)
        page.checks.append(Check(f"Input: {label.strip()}", rule.holds(name), SEE_NOTE, beside.cell()))
    elif hint:
        page.put(beside, hint, styles.NOTE | styles.INDENTED)
    return cell


def verdict(page: Page, area: Area, formula: str, name: str, banner_if: str = "") -> None:
    """Cells that say OK in green, perhaps with how accurate the result is; or another sentence in red.

    The banner points to a sentence in red; with `banner_if`, only while that formula is true.
    """
    style = styles.SMALL | styles.INDENTED | (styles.WRAPPED if area.height > 1 else {"text_wrap": True})
    # In Calc, a text in a result of several cells equals no other text until it has been joined to one.
    page.put(area, f'=IFERROR({formula[1:]}&"","Not checked, as a cell that it needs is in error.")', style, name)
    says_ok = f'LEFT({area.cell()},2)="{OK}"'
    # A fault of the sheet itself, such as a formula typed over, is in none of the notes, and may spoil any figure.
    in_doubt = f'status<>"{SOUND}",LEFT(status,{len(SEE_NOTE)})<>"{SEE_NOTE}"'
    page.highlight(area, f"AND({says_ok},{in_doubt})", styles.IN_DOUBT | {"num_format": ';;;"See the banner first."'})
    page.highlight(area, f"AND({says_ok},NOT(AND({in_doubt})))", styles.GOOD | {"num_format": ';;;"Check: "@'})
    page.highlight(area, f'AND({area.cell()}<>"",NOT({says_ok}))', styles.BAD)
    holds = [says_ok, f'{area.cell()}=""', *[f"NOT({banner_if})"] * bool(banner_if)]
    page.checks.append(Check(f"Note: {name}", f"OR({','.join(holds)})", SEE_NOTE, area.cell()))


def first_broken(*rules: tuple[str, str, Rule], otherwise: str = f'"{OK}"') -> str:
    """A formula for the sentence of the first rule that is broken, each given as label, cells and rule."""
    for label, cells, rule in reversed(rules):
        otherwise = f'IF({rule.holds(cells)},{otherwise},"{label}: {rule.sentence[0].lower()}{rule.sentence[1:]}")'
    return f"={otherwise}"
