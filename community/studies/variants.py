"""Copies to try changes on, and the inputs of their days."""

import datetime as dt
from copy import copy as shallow_copy
from dataclasses import replace

import numpy as np
from django.contrib.auth.models import User
from django.db import transaction

from community.forecasts.cold_start import is_metered, own_load_name, with_own_series
from community.planning.day_series import DaySeries, horizon_series
from community.planning.inputs import Inputs, frozen_inputs, gather_inputs, with_measured_peaks
from community.runs.states import configured_states, started
from community.studies.drift import planning_keys
from community.studies.models import Variant
from microgrids.models import Community, SeriesBlock
from microgrids.scenario.one_day import horizon_of, scenario_for_plan
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import series_uses
from microgrids.series.curve import Curve, overlay
from microgrids.series.kinds import ESTIMATED, best_known, kinds_in_use
from microgrids.series_store.layers import read_layers
from microgrids.stored.copying import copy_community
from microgrids.stored.reading import scenario_of
from solver.day import Day, Horizon
from solver.errors import InputError
from solver.messages import Message

# A study reads the original's series, so a copy holds only enough of them to be planned by itself.
COPIED_DAYS = dt.timedelta(days=35)


@transaction.atomic
def make_variant(community: Community, name: str, user: User | None = None) -> Variant:
    today = community.day(community.today())
    copy = copy_community(
        community, name, user=user, span=(today.start - COPIED_DAYS, today.end + COPIED_DAYS)
    )
    copy.description = f"A copy of {community.name}, to try changes on."
    copy.save()
    return Variant.objects.create(community=community, copy=copy, origin=planning_keys(community))


def both_inputs(variant: Variant, date: dt.date) -> tuple[Inputs, Inputs]:
    """Gather the original's inputs and the copy's, each with every device in its configured state."""
    original = _as_configured(variant.community, gather_inputs(variant.community, date))
    try:
        return original, _copys_inputs(variant, original, date)
    except InputError as error:
        raise error.at(Message("place.copy", "in {copy}", copy=str(variant))) from None


def _as_configured(community: Community, inputs: Inputs) -> Inputs:
    states = configured_states(community, inputs.scenario)
    return replace(inputs, states=states, scenario=started(inputs.scenario, states.values()))


def _copys_inputs(variant: Variant, original: Inputs, date: dt.date) -> Inputs:
    if variant.copy.currency != variant.community.currency:
        raise InputError(
            Message(
                "what_if.other_currency",
                "the currency must be {currency}, or the costs can't be compared",
                currency=variant.community.currency,
            )
        )
    whole = with_own_series(scenario_of(variant.copy))
    scenario = scenario_for_plan(whole, date)
    found = _borrowed(variant, _lender(variant, original), scenario, horizon_of(scenario, date))
    if lacking := set(series_uses(scenario)) - set(found.curves):
        own = horizon_series(variant.copy, whole, scenario, date, weather_of=variant.community)
        for part in ("curves", "kinds", "bands", "bases", "refusals"):
            getattr(found, part).update(
                {name: one for name, one in getattr(own, part).items() if name in lacking}
            )
    inputs = frozen_inputs(scenario, date, configured_states(variant.copy, scenario), found)
    return with_measured_peaks(variant.community, whole, inputs)


def _lender(variant: Variant, original: Inputs) -> Inputs:
    """Give the original's inputs, gathered again if the copy looks further ahead."""
    if variant.copy.look_ahead_hours <= variant.community.look_ahead_hours:
        return original
    further = shallow_copy(variant.community)
    further.look_ahead_hours = variant.copy.look_ahead_hours
    return gather_inputs(further, original.frozen.day.date)


def _borrowed(variant: Variant, original: Inputs, scenario: Scenario, horizon: Horizon) -> DaySeries:
    """Take from the original all series but those that were changed in the copy.

    So both see the same readings and forecasts, and a load that is derived from a meter isn't derived again
    with devices that the meter never saw.
    """
    day, edges_ms = horizon.day, original.frozen.horizon.edges_ms
    wanted = set(series_uses(scenario)) - _changed_series(variant, original.scenario, scenario, day)
    layers = read_layers(variant.community, wanted, (horizon.start, horizon.end))
    stored, in_use = (
        best_known(layers),
        {name: Curve(edges_ms, values) for name, values in original.series.items()},
    )
    kinds = {name: kinds_in_use(by_kind) for name, by_kind in layers.items()} | original.series_kinds
    found, has_same_slots = DaySeries(curves={}, kinds={}), day == original.frozen.day
    for name in sorted(wanted):
        # The original's own slots win, unless the copy has others and the readings can fill those.
        sources = [in_use if name in in_use else stored] if has_same_slots else [in_use, stored]
        curve = overlay([source[name] for source in sources if name in source])
        if not np.isnan(curve.means(day.edges_ms)).any():
            found.curves[name], found.kinds[name] = curve, kinds[name]
    found.bases = {name: basis for name, basis in original.forecasts.items() if name in found.curves}
    if has_same_slots:
        found.bands = {
            name: band[:, : horizon.slots] for name, band in original.bands.items() if name in found.curves
        }
    return found


def _changed_series(variant: Variant, original: Scenario, scenario: Scenario, day: Day) -> set[str | None]:
    """Name the series uploaded to the copy, and those for a PV system or a yearly use that differs."""
    uploads = SeriesBlock.objects.filter(
        arrival__community=variant.copy,
        arrival__created_at__gt=variant.created_at,
        start_ms__lt=int(day.edges_ms[-1]),
        end_ms__gt=int(day.edges_ms[0]),
    )
    names: set[str | None] = set(uploads.exclude(kind=ESTIMATED).values_list("series__name", flat=True))
    before = {microgrid.name: microgrid for microgrid in original.microgrids}
    for microgrid in scenario.microgrids:
        was = before.get(microgrid.name, microgrid)
        if microgrid.pv_system != was.pv_system and microgrid.pv.series == f"PV of {microgrid.name}":
            names.add(microgrid.pv.series)
        if microgrid.yearly_kwh != was.yearly_kwh and not is_metered(microgrid):
            names.add(own_load_name(microgrid))
    return names
