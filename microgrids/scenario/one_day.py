"""A scenario as it stands on one date: who takes part, at which tariff, with which habits."""

import datetime as dt
from collections.abc import Sequence

from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.values.over_time import TariffSpec, tariff_on
from solver.day import Day, Horizon
from solver.errors import InputError
from solver.messages import Message, few_of

_NOT_PLANNED_WITH = dict.fromkeys(
    ("meter_net", "meter_import", "meter_export", "meter_shared_import", "meter_shared_export")
)


def day_of(scenario: Scenario, date: dt.date) -> Day:
    return Day(date, scenario.time_zone, scenario.step_minutes)


def horizon_of(scenario: Scenario, date: dt.date) -> Horizon:
    return day_of(scenario, date).with_look_ahead(scenario.look_ahead_hours)


def scenario_on(scenario: Scenario, date: dt.date) -> Scenario:
    """Give the scenario of that date alone, which refers only to the series that planning needs."""
    return _scenario_over(scenario, [date])


def scenario_for_plan(scenario: Scenario, date: dt.date) -> Scenario:
    """Give the scenario of that date, with the tariffs and habits that differ in its look-ahead."""
    return _scenario_over(scenario, [day.date for day in horizon_of(scenario, date).days])


def _scenario_over(scenario: Scenario, dates: Sequence[dt.date]) -> Scenario:
    date = dates[0]
    microgrids = tuple(_microgrid_over(one, dates) for one in scenario.microgrids if one.takes_part_on(date))
    if not microgrids:
        raise InputError(
            Message(
                "scenario.nobody",
                "'{name}' has no microgrid that takes part on {date}",
                name=scenario.name,
                date=date,
            )
        )
    without_own = [f"{one.name!r}" for one in microgrids if not tariff_on(one.tariff, date)]
    if without_own and not tariff_on(scenario.tariff, date):
        raise InputError(
            Message(
                "tariff.none_valid",
                "none is valid on {date} for {names}",
                date=date,
                names=few_of(without_own),
            )
        ).at("tariff")
    needed = without_own or any(tariff.valid_from for one in microgrids for tariff in one.tariff)
    names = {microgrid.name for microgrid in microgrids}
    return scenario.model_copy(
        update={
            "microgrids": microgrids,
            "tariff": _tariffs_over(scenario.tariff, dates) if needed else (),
            "links": tuple(link for link in scenario.links if names.issuperset(link.between)),
            "community_price": None,
            "billing": (),
            "connection": scenario.connection.over([day_of(scenario, one) for one in dates]),
        }
    )


def _tariffs_over(tariffs: Sequence[TariffSpec], dates: Sequence[dt.date]) -> tuple[TariffSpec, ...]:
    """Give the one tariff of all the dates with no dates of its own, or else one for each date."""
    by_date: dict[dt.date | None, TariffSpec | None] = {date: tariff_on(tariffs, date) for date in dates}
    if all(tariff is by_date[dates[0]] for tariff in by_date.values()):
        by_date = {None: by_date[dates[0]]}
    return tuple(
        tariff.model_copy(update={"valid_from": date, "valid_until": date})
        for date, tariff in by_date.items()
        if tariff
    )


def _microgrid_over(microgrid: MicrogridSpec, dates: Sequence[dt.date]) -> MicrogridSpec:
    tariff = _tariffs_over(microgrid.tariff, dates)
    return microgrid.with_devices(
        lambda device: device.over(dates, microgrid.holder_on), members=(), tariff=tariff, **_NOT_PLANNED_WITH
    ).in_units()
