"""A catastrophe model's event loss table: its occurrence and aggregate curves, and a layer on each event."""

import math
import random
from statistics import NormalDist

from workbook import charts, pasting, portfolio, styles
from workbook.area import Area, B, F, H
from workbook.charts import Axis
from workbook.inputs import NOT_NEGATIVE, POSITIVE, Rule, field, first_broken, verdict
from workbook.page import Page, Sheet, Value
from workbook.tables import Column, figures, table

_MOST_EVENTS = 50_000
#: A higher rate for one event is more likely a loss, a return period or the event's number.
_HIGHEST_RATE = 10
_MODEL = 'event_count,"events",event_list'
_PERIODS = (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
_PERIOD = Rule("a number of years above 1", (">1",))


def synthetic_events() -> list[list[Value]]:
    """Each event's number, rate, mean, sd and exposure. The larger are the rarer."""
    draws, logarithm, rows = random.Random(5), NormalDist(14.5, 1.4), list[list[Value]]()
    for number in range(1001, 1061):
        mean = round(math.exp(logarithm.inv_cdf(draws.random())), -3)
        rows.append([number, round(0.025 * (mean / 1e6) ** -0.6, 5), mean, round(0.6 * mean, -3), 10 * mean])
    return rows


def _write(page: Page) -> None:
    headings = ("Event, if you like", "Rate a year", "Mean loss", "Its sd", "Exposure")
    looks = (styles.GENERAL, styles.decimals(5), *[styles.decimals(0)] * 3)
    title = "Paste an event loss table here, without its headings"
    sample = pasting.Sample(synthetic_events(), labels=(0, 1))
    pasted = pasting.paste_area(page, "events", _MOST_EVENTS, title, headings, sample, looks)
    page.name("rates", pasted.cells.columns(1))
    _summary(page, pasted)
    top = page.section("Losses by return period")
    _curves(page)
    beside = charts.slot(page, top, True, page.row - top)
    _layer(page)
    page.workings()
    pasting.data_in_use(page, "event_list", pasted, pasted.cells.columns(1, 4))
    count = '=AGG_FREQUENCY("negbin","mean",total_rate,"contagion",IF(contagion="",0,contagion))'
    portfolio.text_row(page, "Event count, as a text", count, "event_count")
    terms = f'="events(deductible="&{portfolio.spelt("retention")}&",limit="&{portfolio.spelt("layer_limit")}&")"'
    portfolio.text_row(page, "What the layer pays", terms, "layer_size")
    page.scale = "layer_limit"
    axes = Axis("Return period in years (log scale)", logarithmic=True), Axis("Loss", charts.AMOUNTS)
    series = [page["aggregates"], page["occurrences"]]
    charts.curves(page, beside, "Aggregate and occurrence curves", page["periods"], series, axes)


def _summary(page: Page, pasted: pasting.PasteArea) -> None:
    top = page.section("Paste your event loss table from column N", (H, "The year"))
    field(page, "Contagion", "contagion", None, {}, NOT_NEGATIVE.or_blank(), "For clustered events; blank is Poisson")
    too_long = f"The sheet holds {_MOST_EVENTS:,} events. For more, use the functions on your own sheet."
    too_wide = "Something stands to the right of column R. Clear it, and paste only the five columns of the headings."
    why = f'AGG_WHY("AGG_QUANTILE",levels,"auto",{_MODEL})'
    swapped = f"An event has a rate of over {_HIGHEST_RATE} a year. Put each column under its heading: rates in O."
    why = f'IF(MAX(rates)>{_HIGHEST_RATE},"{swapped}",{why})'
    rates = first_broken(
        ("Rate", "rates", NOT_NEGATIVE.or_blank()),
        otherwise=f'IF(total_rate>0,{why},"Give at least one event, with its rate.")',
    )
    verdict(page, page.across(B, F, 3), f"={pasted.fault(too_long, too_wide, rates[1:])}", "table_check")
    advice = (
        "The table comes with 60 synthetic events. A loss is beta from 0 to its exposure; with no sd it is the mean. "
        "Where your model gives a correlated and an independent sd, combine them as its maker says."
    )
    page.put(page.across(B, F, 3), advice, styles.NOTE | styles.WRAPPED)
    page.row = top
    figures(
        page,
        ("Events in the table", "=COUNT(rates)", styles.decimals(0), "listed"),
        # SUM would pass over a rate that is stored as text, which the add-in would not.
        ("Events a year", "=IF(COUNTA(rates)=listed,SUM(rates),NA())", styles.decimals(3), "total_rate"),
        ("Average annual loss", f"=INDEX(AGG_STATS({_MODEL}),1,2)", styles.MONEY | styles.KEY, "annual_loss"),
        ("Its standard deviation", f"=INDEX(AGG_STATS({_MODEL}),2,2)", styles.MONEY, "deviation"),
    )


def _curves(page: Page) -> None:
    money = styles.MONEY
    columns = [
        Column("One year in", _PERIODS, styles.INPUT, "periods", _PERIOD),
        Column("Level", "=1-1/[periods]", styles.percent(1), "levels"),
        Column("Largest event (OEP)", f'=AGG_LARGEST(levels,"quantile",{_MODEL})', money | styles.KEY, "occurrences"),
        Column("All events (AEP)", f'=AGG_QUANTILE(levels,"auto",{_MODEL})', money | styles.KEY, "aggregates"),
        Column("TVaR of all events", f'=AGG_TVAR(levels,"auto",{_MODEL})', money, "tail_values"),
    ]
    table(page, len(_PERIODS), columns)
    advice = (
        "OEP is the loss that the year's largest event exceeds once in so many years, and AEP the same for the year's "
        "total. TVaR is the mean total in those years."
    )
    page.put(page.across(B, F, 5), advice, styles.NOTE | styles.WRAPPED)


def _layer(page: Page) -> None:
    top = page.section("A layer on each event", (H, "Pure price"))
    amount, chance = styles.PARAMETER, styles.percent(2)
    field(page, "Limit", "layer_limit", 20_000_000, amount, POSITIVE, "The most paid on one event")
    field(page, "Retention", "retention", 10_000_000, amount, NOT_NEGATIVE, "On each event")
    page.name("reinstatements", Area(page.row, B + 1, 2))
    for k, rate in enumerate((1.0, None), 1):
        field(
            page,
            f"Reinstatement {k}",
            f"reinstatement_{k}",
            rate,
            styles.percent(0),
            NOT_NEGATIVE.or_blank(),
            "Pro rata to amount; 0% is free, blank is none",
        )
    model = '"auto",event_count,layer_size,event_list'
    call = f"layer_limit,reinstatements,0,{model}"
    verdict(page, page.across(B, F, 2), f'=AGG_WHY("AGG_REINSTATEMENT",{call})', "layer_check")
    page.row = top
    figures(
        page,
        ("Chance that an event reaches the layer", f'=AGG_LARGEST(retention,"sf",{_MODEL})', chance, "chance"),
        (
            "Chance that an event passes its top",
            f'=AGG_LARGEST(retention+layer_limit,"sf",{_MODEL})',
            chance,
            "exhaustion",
        ),
        (
            "Expected recoveries",
            f"=AGG_LAYER(0,layer_limit*(1+COUNTA(reinstatements)),{model})",
            styles.MONEY,
            "recoveries",
        ),
        ("Initial pure premium", f"=AGG_REINSTATEMENT({call})", styles.MONEY | styles.KEY, "initial_premium"),
        ("Rate on line", "=initial_premium/layer_limit", chance, "line_rate"),
    )


SHEET = Sheet(
    "Event table",
    "Paste an event loss table, and get its occurrence and aggregate curves and the price of a layer",
    _write,
)
