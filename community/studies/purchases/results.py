"""Each size's yearly gain, from the days that were played, and what it is worth."""

from dataclasses import dataclass

import numpy as np

from community.charts import palette
from community.charts.style import Figure, chart, numbers, titled
from community.files.cells import csv_bytes, number_cell
from community.studies.appraisal import DAYS_A_YEAR, Appraisal
from community.studies.models import Purchase
from community.studies.purchases.simulation import DayCosts


@dataclass(frozen=True, kw_only=True)
class SizeResult:
    """`site_gain` is the site's own part of the yearly gain, before any compensation."""

    size: float
    appraisal: Appraisal
    site_gain: float
    goes_over_the_limit: bool


def results_of(study: Purchase) -> list[SizeResult]:
    survey = study.survey
    # The costs stand in order of date, and the typical days in order of rough gain.
    costs = np.array(study.costs)[:, np.argsort(survey.chosen).argsort()]
    results = []
    for size, own, rough in zip(study.sizes, costs[1:], np.transpose(survey.rough_gains), strict=True):
        less = dict(zip(DayCosts._fields, (costs[0] - own).T, strict=True))
        whole, site = (
            survey.typical.estimate(
                less[f"{who}total"] + survey.stored_price * less[f"{who}borrowed_kwh"], rough
            )
            for who in ("", "site_")
        )
        price = study.fixed_price + study.unit_price * size
        appraisal = Appraisal(
            price=price,
            gain=whole.mean * DAYS_A_YEAR,
            margin=whole.margin * DAYS_A_YEAR,
            upkeep=study.upkeep + price * study.upkeep_percent / 100,
            lifetime_years=study.lifetime_years,
            discount_rate=study.discount_percent / 100,
        )
        results.append(
            SizeResult(
                size=size,
                appraisal=appraisal,
                site_gain=site.mean * DAYS_A_YEAR,
                goes_over_the_limit=bool(less["over_limit_kwh"].mean() < -0.1),
            )
        )
    return results


def best_of(results: list[SizeResult]) -> SizeResult:
    return max(results, key=lambda one: one.appraisal.present_value)


def sizes_csv(results: list[SizeResult]) -> bytes:
    columns = {
        "price": "price",
        "yearly_gain": "gain",
        "yearly_gain_margin": "margin",
        "yearly_upkeep": "upkeep",
        "payback_years": "payback_years",
        "present_value": "present_value",
    }
    rows = [[one.size, *(getattr(one.appraisal, name) for name in columns.values())] for one in results]
    cells = [["" if value is None else number_cell(value) for value in row] for row in rows]
    return csv_bytes([["size", *columns], *cells])


def value_chart(results: list[SizeResult], unit: str, currency: str) -> Figure:
    values = [one.appraisal.present_value for one in results]
    margins = [one.appraisal.present_value_margin for one in results]
    trace = {
        "type": "bar",
        "name": "Present value",
        "x": [f"{one.size:g} {unit}" for one in results],
        "y": numbers(values, 2),
        "error_y": {"array": numbers(margins, 2), "visible": any(margins), "color": palette.NEUTRAL},
        "marker": {"color": [palette.COMMUNITY if value > 0 else palette.LOSS for value in values]},
        "hovertemplate": f"%{{y:,.0f}} {currency}<extra></extra>",
    }
    yaxis = titled(currency, tickformat=",~g")
    return chart([trace], height=260, xaxis={"type": "category"}, yaxis=yaxis, bargap=0.5)
