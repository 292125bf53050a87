"""A clean triangle, and the many ways in which people keep it."""

import random
from datetime import date, datetime
from itertools import accumulate


def serial(day):
    return float((day - date(1899, 12, 30)).days)


YEARS = [
    float,
    str,
    lambda year: f"AY {year}",
    lambda year: f"{year}/{(year + 1) % 100:02}",
    lambda year: serial(date(year, 1, 1)),
    lambda year: datetime(year, 1, 1),
    lambda year: f"{year}-01-01",
    lambda year: f"01/01/{year}",
    lambda year: f"Jan-{year % 100:02}",
]
YEAR_ENDS = [
    float,
    lambda year: f"CY{year}",
    lambda year: serial(date(year, 12, 31)),
    lambda year: datetime(year, 12, 31),
    lambda year: f"31.12.{year}",
    lambda year: f"12/31/{year}",
    lambda year: f"As at 31 Dec {year}",
    lambda year: f"{year}Q4",
    lambda year: 100.0 * year + 12,
]
AGES = [
    float,
    lambda k: k + 1.0,
    lambda k: 12.0 * k + 12,
    lambda k: 12.0 * k + 3,
    lambda k: str(12 * k + 12),
    lambda k: f"{12 * k + 12} months",
    lambda k: f"{12 * k + 12}m",
    lambda k: f"Dev {k}",
    lambda k: f"DY{k + 1}",
    lambda k: f"{12 * k}-{12 * k + 12}",
]
ORIGIN_WORDS = ["Origin", "accident year", "AccidentYear", "UW_YEAR", " Year ", "Policy year (from 1 Jan)", "AY"]
AGE_WORDS = ["Age", "Development", "dev", "DevelopmentLag", "Age (months)", "LAG", "Development year"]
VALUATION_WORDS = ["Valuation", "Calendar year", "valuation_date", "As at", "Development year"]
AMOUNT_WORDS = ["Paid", "Amount (EUR)", "Incurred claims", "value", "Paid £000", "PaidLoss"]
TITLES = [["Motor, paid"], ["EUR 000"], ["Valuation date", 45657.0], [], ["Source: ledger, 31/12/2024"]]


def clean(r):
    """The increments of each origin, oldest first."""
    origins = r.randint(4, 9)
    ages, scale = r.randint(4, origins), r.choice([30, 2000, 40_000])
    return [
        [round(scale * 0.6**age * r.uniform(0.6, 1.4)) + 1.0 for age in range(min(ages, origins - origin))]
        for origin in range(origins)
    ]


def reserve_of(increments):
    """The chain ladder, written out."""
    rows, reserve = [list(accumulate(row)) for row in increments], 0.0
    for row in rows:
        ultimate = row[-1]
        for age in range(len(row), len(rows[0])):
            older = [each for each in rows if len(each) > age]
            ultimate *= sum(each[age] for each in older) / sum(each[age - 1] for each in older)
        reserve += ultimate - row[-1]
    return reserve


def _long(r, rows, years):
    origin, valued = r.choice(YEARS), r.random() < 0.5
    time = r.choice(YEAR_ENDS if valued else AGES)
    table = [[r.choice(ORIGIN_WORDS), r.choice(VALUATION_WORDS if valued else AGE_WORDS), r.choice(AMOUNT_WORDS)]]
    for year, row in zip(years, rows, strict=True):
        table += [[origin(year), time(year + age if valued else age), amount] for age, amount in enumerate(row)]
    for heading, cell in r.sample([("Line", "Motor"), ("Premium", 5000.0), ("Company code", 86.0)], r.randint(0, 2)):
        table = [[*row, cell if k else heading] for k, row in enumerate(table)]
    table[1:] = r.sample(table[1:], len(table) - 1)
    if r.random() < 0.3:
        table.append(["Total", None, sum(map(sum, rows)), *[None] * (len(table[0]) - 3)])
    order = r.sample(range(len(table[0])), len(table[0]))
    return [[row[k] for k in order] for row in table]


def _wide(r, rows, years):
    origin, future, valued = r.choice(YEARS), r.choice([None, "", 0.0, "-", "NA", "n/a"]), r.random() < 0.3
    valued = valued and len(rows) == len(rows[0])
    labels = map(r.choice(YEAR_ENDS), years) if valued else map(r.choice(AGES), range(len(rows[0])))
    table = [[r.choice([*ORIGIN_WORDS, None]), *labels]]
    for k, (year, row) in enumerate(zip(years, rows, strict=True)):
        table.append([origin(year), *[future] * (k * valued), *row, *[future] * len(rows)][: len(table[0])])
    if r.random() < 0.3:
        sums = [
            sum(cell for cell in column if type(cell) is float) for column in list(zip(*table[1:], strict=True))[1:]
        ]
        table.append([r.choice(["Total", "Grand Total", "All years", None]), *sums])
    for heading in r.sample(["Earned premium", "Total", "Ultimate", "Vehicles", "Comment"], r.randint(0, 2)):
        at = r.choice([0, 1, len(table[0])]) if table[0][0] in ORIGIN_WORDS else len(table[0])
        for k, row in enumerate(table):
            row.insert(at, heading if not k else "checked" if heading == "Comment" else float(r.randint(1900, 60_000)))
    if r.random() < 0.3:
        table[1:] = table[:0:-1]
    if r.random() < 0.2:
        table.insert(r.randint(1, len(table)), [None] * len(table[0]))
    return table


def relaid(seed):
    """A range, whether it holds increments, and its reserve."""
    r = random.Random(seed)
    increments, incremental = clean(r), r.random() < 0.3
    rows = increments if incremental else [list(accumulate(row)) for row in increments]
    first = r.randint(1995, 2016)
    table = r.choice([_long, _wide, _wide])(r, rows, range(first, first + len(rows)))
    if r.random() < 0.3:
        table = [list(column) for column in zip(*table, strict=True)]
    table = [*r.sample(TITLES, r.randint(0, 2)), *table, *r.choice([[], [[], ["Figures are unaudited"]]])]
    width, indent, blank = max(map(len, table)), r.randint(0, 1), r.choice([None, None, ""])
    table = [[None] * indent + row + [None] * (width - len(row)) for row in table]
    return [[blank if cell is None else cell for cell in row] for row in table], incremental, reserve_of(increments)
