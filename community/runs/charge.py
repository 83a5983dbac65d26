"""The charge with which each store starts a day."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from community.runs.models import Run
from community.runs.stored import data_of
from microgrids.models import Battery, ChargeReport, Community, Vehicle
from microgrids.scenario.devices import BatterySpec
from microgrids.scenario.schema import Scenario

REPORTED, PLANNED, CONFIGURED = "reported", "planned", "configured"
SOURCE_WORDS = {
    REPORTED: "Reported for midnight",
    PLANNED: "The previous day's plan",
    CONFIGURED: "Its configured starting charge",
}
# Devices report on their own timers, seldom on the stroke of the hour.
REPORT_LEEWAY = dt.timedelta(minutes=15)


@dataclass(frozen=True)
class StartingCharge:
    microgrid: str
    device: str
    soc: float
    source: str


def starting_charges(community: Community, date: dt.date) -> dict[str, StartingCharge]:
    """By `Device.key`: a report for that midnight, else the previous day's plan, else `soc_initial`."""
    known = {
        key: (soc, PLANNED) for key, soc in _planned_ends(community, date - dt.timedelta(days=1)).items()
    }
    known |= {
        key: (soc, REPORTED) for key, soc in reported_charges(community, community.day(date).start).items()
    }
    return {
        key: StartingCharge(one.microgrid, one.device, *known[key]) if key in known else one
        for key, one in configured_charges(community).items()
    }


def configured_charges(community: Community) -> dict[str, StartingCharge]:
    charges = {}
    for model in (Battery, Vehicle):
        stores = model.objects.filter(microgrid__community=community)
        for pk, microgrid, name, soc in stores.values_list("pk", "microgrid__name", "name", "soc_initial"):
            charges[model.key_of(pk)] = StartingCharge(microgrid, name, soc, CONFIGURED)
    return charges


def reported_charges(community: Community, moment: dt.datetime) -> dict[str, float]:
    """By `Device.key`, the report nearest to the moment, for the stores that have one near it."""
    span = (moment - REPORT_LEEWAY, moment + REPORT_LEEWAY)
    reports = ChargeReport.objects.filter(microgrid__community=community, time__range=span)
    nearest_last = sorted(reports, key=lambda report: abs(report.time - moment), reverse=True)
    return {report.store_key: report.soc for report in nearest_last}


def _planned_ends(community: Community, date: dt.date) -> dict[str, float]:
    run = Run.objects.filter(community=community, date=date).plan_of_the_day()
    charges = data_of(run, "charges") if run else {}
    return {key: charge["end"] for key, charge in charges.items() if "end" in charge}


def with_charges(scenario: Scenario, socs: Mapping[tuple[str, str], float]) -> Scenario:
    """Start stores, given by microgrid and name, at another charge. Their end-of-day target stays as set."""

    def started(microgrid: str, store: BatterySpec) -> BatterySpec:
        soc = socs.get((microgrid, store.name), store.soc_initial)
        changes = {} if soc == store.soc_initial else {"soc_initial": soc, "soc_final": store.soc_target}
        return store.model_copy(update=changes)

    microgrids = tuple(
        microgrid.model_copy(
            update={
                key: tuple(started(microgrid.name, store) for store in getattr(microgrid, key))
                for key in ("batteries", "vehicles")
            }
        )
        for microgrid in scenario.microgrids
    )
    return scenario.model_copy(update={"microgrids": microgrids})
