"""The roles that a column may have, and the headings that give them.

Phrases are set apart by commas. In a phrase, `a|b` is either word, and `a|b|` is either or neither. Case, spacing,
punctuation, units, years and whatever is in brackets do not count. A heading must match a whole phrase.
"""

import math
from typing import NamedTuple


class Role(NamedTuple):
    #: What a message calls it.
    name: str
    phrases: str
    #: A figure outside these contradicts the heading.
    least: float = -math.inf
    most: float = math.inf


_PERIOD = "year|years|yr|quarter|quarters|qtr|month|months|mth|period|periods|date|half"
_KIND = "sumof|total| cumulative|cum|incremental|incr| gross|net|"
_FIGURE = "amount|amounts|value|values|count|counts|todate"

TOTAL = Role("total", "grand|sub|overall|row|column| total|totals, sum, total|sum| of| all years|origins|periods|")

# Triangles.
ORIGIN = Role(
    "origin",
    "accident|acc|origin|underwriting|uw|policy|occurrence|loss|incurral|incurred|injury|service|inception|treaty|"
    f"contract|report|notification|claim {_PERIOD}, {_PERIOD} of accident|origin|account|loss|occurrence|service, "
    "origin|origins|cohort|vintage|accident|ay|aq|uy|uwy|py|oy|yoa|year|quarter|month|period",
)
AGE = Role(
    "age",
    f"development|dev|devt|payment|report|reporting| age|ages|lag|delay|maturity|duration in| {_PERIOD}|, "
    f"{_PERIOD} of| maturity, months|quarters developed|elapsed|",
    least=0,
)
FIRST_AGE = Role(
    "first age",
    "initial|original|first|same|current estimate|year|quarter|month|, "
    "at| the| end of the| accident|underwriting|policy|reporting|first| year",
)
VALUATION = Role(
    "valuation",
    f"valuation|evaluation|val|eval|calendar|cal|accounting|financial|transaction {_PERIOD}|, as at|of date|, cy, "
    f"payment|paid {_PERIOD}, {_PERIOD} of valuation|evaluation|payment, year|quarter|month|period end|ending",
)
#: An age or a valuation, as its figures show.
DEVELOPMENT = Role("development", f"development|dev|devt {_PERIOD}|, {_PERIOD} of development, dy|dq")
DEVELOPED = Role(
    "amount",
    f"{_KIND} paid|incurred|incur|reported|payment|payments|outstanding loss|losses|claim|claims| {_FIGURE}|, "
    f"{_KIND} loss|losses|claim|claims {_FIGURE}|paid|incurred|reported|, {_KIND} amount|amounts|value paid|incurred|, "
    "cumulative|incremental, "
    "paid|incurred|reported cumulative|incremental, increment|increments",
)
EXPOSURE = Role(
    "exposure",
    "gross|net| earned|written|ultimate|onlevel| premium|premiums|prem|exposure|exposures income|, "
    "gep|nep|gwp|nwp|ep|gnpi|epi|members|membership|lives|policies|payroll|turnover|volume, member months",
)
#: What is worked out from a triangle, and kept beside or below it.
WORKINGS = Role(
    "workings",
    "latest|current diagonal|amount|, paid|incurred|reported| to date, selected| ultimate|ultimates|ult loss|claims|, "
    "case| reserve|reserves|ibnr|outstanding, loss ratio, check, "
    "selected|average|weighted| development|dev|link|agetoage| factor|factors|ratio|ratios|ldf|ldfs|cdf|ata|average, "
    "selected",
)
#: In a title or a heading, any one of these words says what the amounts are.
INCREMENTAL = ("incremental", "increments", "increment", "incr", "noncumulative")
CUMULATIVE = ("cumulative", "cumulated", "cum")
