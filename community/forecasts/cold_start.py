"""What a microgrid's own keys say of its load and PV, before there are any readings."""

from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.values.over_time import PowerValue
from solver.day import Day
from solver.forecast.band import Forecast
from solver.forecast.first_guess import Roof, typical_pv
from solver.forecast.weather import Sky


def own_load_name(microgrid: MicrogridSpec) -> str:
    return f"Fixed load of {microgrid.name}"


def own_pv_name(microgrid_name: str) -> str:
    return f"PV of {microgrid_name}"


def is_metered(microgrid: MicrogridSpec) -> bool:
    return bool(microgrid.meter_net or microgrid.meter_import)


def with_own_series(scenario: Scenario) -> Scenario:
    """Name a series for each load or PV that only a meter, `yearly_kwh` or `pv_system` tells of."""
    return scenario.model_copy(update={"microgrids": tuple(map(_with_own_series, scenario.microgrids))})


def _with_own_series(microgrid: MicrogridSpec) -> MicrogridSpec:
    names = {}
    if _is_unset(microgrid.load) and (is_metered(microgrid) or microgrid.yearly_kwh is not None):
        names["load"] = own_load_name(microgrid)
    if _is_unset(microgrid.pv) and microgrid.pv_system:
        names["pv"] = own_pv_name(microgrid.name)
    values = {key: PowerValue.model_construct(series=name) for key, name in names.items()}
    return microgrid.model_copy(update=values) if values else microgrid


def _is_unset(value: PowerValue) -> bool:
    return value.series is None and not value.add


def modelled_pv(
    microgrid: MicrogridSpec, scenario: Scenario, day: Day, sky: Sky | None = None
) -> Forecast | None:
    """Estimate the PV in kW from `pv_system`. None without one, or where its place isn't known."""
    system = microgrid.pv_system
    place = (microgrid.location if scenario.coordinates == "geographic" else None) or scenario.place
    if system is None or place is None:
        return None
    return typical_pv(system.kwp, Roof(*place, system.tilt, system.azimuth), day, sky)
