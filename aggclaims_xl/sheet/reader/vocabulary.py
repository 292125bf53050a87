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

# Any table of records.
_ID = "id|no|nr|num|number|ref|reference|code|name"
_LOSS = "gross|net|groundup|gu|fgu|insured| loss|losses|claim|claims|"
_SD = "sd|sds|std|stdev|stddev|standarddeviation|stddeviation|sigma"
LABEL = Role(
    "label",
    f"event|policy|loss|row| {_ID}, event|events|index, accident|loss|report|event|policy| date|year|month|day, "
    "date of loss|accident",
)
CURRENCY = Role("currency", "original|loss|claim| currency|ccy|curr code|")

# Claims listings.
CLAIM_NUMBER = Role("claim number", f"claim|claims {_ID}")
AMOUNT = Role(
    "amount",
    f"total| {_LOSS} amount|amounts|size|sizes|value|cost|severity|incurred|ultimate, total|gross|net|groundup|fgu, "
    "total| gross|net|groundup|gu|fgu|insured|mean| loss|losses, total|gross|net|groundup claim|claims, "
    "total| gross|net| incurred|ultimate loss|losses|claim|claims|amount|cost|value|todate, "
    "amount|size|cost of| loss|claim|incurred, gross|net total incurred, incurred total|gross|net, "
    "indexed|trended|inflated|revalued|adjusted|developed|asif loss|losses|claim|claims|amount|incurred|",
)
#: An amount, a claim's number or a count, as its figures show.
CLAIM = Role("amount", "claim|claims")
PAID = Role(
    "paid amount",
    f"total|cumulative| {_LOSS} amount| paid|payment|payments loss|losses|claim|claims|amount|indemnity|todate|, ptd",
)
OUTSTANDING = Role(
    "outstanding amount",
    f"total| {_LOSS} amount| case|outstanding|os| outstanding|os|reserve|reserves|reserved|estimate|unpaid "
    "loss|losses|claim|claims|amount|indemnity|, case|open|oslr|osl|ocr|rbns, "
    "outstanding|os loss|claim|claims reserve|reserves",
)
THRESHOLD = Role("threshold", "reporting| threshold|thresholds, left| truncation point|, truncated at", least=0)
DEDUCTIBLE = Role("deductible", "policy| deductible|deductibles|ded|deduct|excess|retention|sir amount|", least=0)
LIMIT = Role("limit", "policy| limit|limits|cap amount|, censored|capped at, censoring point|limit", least=0)
CENSORED = Role(
    "censoring flag",
    "is| right| censored|censoring|censor|cens|capped|limited|atlimit flag|indicator|, limit reached|hit|flag",
)
HOW_MANY = Role(
    "number of claims",
    "claim| count|counts|frequency, weight|weights|probability|rate|number|n, number|no|num of| claims|losses",
)

# Event tables and year loss tables.
RATE = Role(
    "rate",
    "mean| annual|yearly| event|occurrence|poisson| rate|rates|frequency|freq|lambda|λ|probability|prob "
    "pa|peryear|ayear|perannum|ofoccurrence|, events per|a year",
    least=0,
    most=10_000,
)
RETURN_PERIOD = Role(
    "return period", "return|recurrence period|periods|interval in| years|yrs|, rp, 1|one in x|n| years|", least=0.01
)
MEAN = Role(
    "loss",
    "mean|expected|average|avg|total| event| gross|net|groundup|gu|insured|modelled|modeled| "
    "loss|losses|amount|size|severity|cost amount|size|value|mean|, mean|means|perspvalue|incurred|gross|net|groundup",
    least=0,
)
SD = Role("sd", f"total| loss| {_SD} of| loss|", least=0)
INDEPENDENT_SD = Role("independent sd", f"independent|indep|ind|uncorrelated {_SD}, {_SD} i|ind|indep|independent", 0)
CORRELATED_SD = Role("correlated sd", f"correlated|corr|cor {_SD}, {_SD} c|cor|corr|correlated", least=0)
OTHER_SPREAD = Role("spread", "loss| cv|cov|variance|var, coefficient of variation")
EXPOSED = Role(
    "exposure",
    "total| exposure|exposures|exposed|exp value|amount|, max|maximum loss|, tiv|tsi, total| sum|value insured, "
    "total| insured value",
    least=0,
)
#: Oasis gives this too, beside its maximum loss.
IMPACTED = Role("exposure", "max| impacted exposure", least=0)
#: Rows that differ in this are other figures for the same events.
VIEW = Role("view", "sample type|id|, summary id, sidx|perspcode|perspective|anlsid")
YEAR = Role("year", "simulation|simulated|sim|loss|event|accident| year|years|yr id|no|number|index|", least=0)
PERIOD = Role(
    "period", "simulation|sim| period|periods|trial|iteration id|no|number|index|, simulation|sim id|no|number|", 0
)
#: In an event table this would be the rate times the loss.
ANNUAL = Role("loss", "total| annual|aggregate gross|net| loss|losses, total", least=0)
WEIGHT = Role("weight", "period|year| weight|weights|probability")

#: The others, in one table, must have one unit.
NOT_MONEY = (ORIGIN, AGE, VALUATION, DEVELOPMENT, CENSORED, RATE, RETURN_PERIOD, YEAR, PERIOD, WEIGHT)
