"""Whether a run still fits its inputs. Every page that shows a plan asks here.

Nothing has to mark an edit: the run's frozen inputs are compared with what is stored now. New readings only
move the site's own forecasts, as they do all day, so they alone put no plan out of date.
"""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from django.db.models import QuerySet
from django.utils import timezone

from community.codec.arrays import unpack
from community.forecasts.cold_start import with_own_series
from community.forecasts.uncertainty import is_uncertainty, without_uncertainty
from community.planning.past import measured_powers_kw
from community.planning.peaks import without_peaks
from community.planning.replanning import next_slot
from community.runs import stored
from community.runs.models import Run, RunMember
from community.runs.past_sources import past_sources_of
from community.runs.states import PLANNED, started, starting_states, stored_states
from community.staleness.settings import roster_changes, setting_changes
from microgrids.models import ChargeReport, Community, Microgrid
from microgrids.models.part import Keys
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.one_day import scenario_for_plan
from microgrids.scenario.schema import Scenario, document
from microgrids.scenario.uses import series_uses
from microgrids.series_store.layers import read_curves
from microgrids.stored.drafts import Draft
from microgrids.stored.reading import scenario_of
from solver.errors import InputError
from solver.messages import Message, few_of

# The codes of the changes that lie in a microgrid's own settings.
OWN_CHANGES = ("changed.microgrid", "changed.joined")
NOT_PLANNED_WITH = (
    *("name", "description", "group", "share", "billing", "community_price"),
    *("meter_number", "meter_numbers", "meter_shared_import", "meter_shared_export"),
    # Runs take it from the readings.
    "peak_so_far_kw",
)
# A gauge is never quite where its plan is. The day before's plan moves with each of its re-plans, and the
# clock joins the two days in the last hour, so only a wide gap to that plan is worth telling.
_PLANNED_LEEWAY = 10


def changes_since(run: Run, microgrid: Microgrid | None = None) -> list[Message]:
    """Say what has changed since the run froze its inputs, as far as it bears on the slots still to come.

    With a `microgrid`, only its own settings count, and the settings and prices that all share. That takes
    a few queries, and names no neighbour.
    """
    marks = [] if microgrid else [*stored.data_of(run, "marks"), *_changed_past(run)]
    if run.trial or run.day.end <= timezone.now():
        return marks
    community = run.community
    try:
        now = _scenario_with(microgrid) if microgrid else scenario_of(community)
        members = list(_members(run, microgrid))
        changes = list(_changed_settings(run, members, community, now, whole=microgrid is None))
    except InputError as error:
        return [*marks, *error.problems]
    if microgrid:
        uses = series_uses(stored.frozen_scenario(run, members)) if members else {}
        return [*changes, *_changed_series(run, list(uses))]
    return [*marks, *changes, *_changed_series(run), *_changed_charges(run)]


def setting_changes_since(run: Run, source: Community) -> list[Message]:
    """Compare only the settings, with those of the community that the run was made from."""
    try:
        return list(_changed_settings(run, list(_members(run)), source, scenario_of(source), whole=True))
    except InputError as error:
        return list(error.problems)


def _members(run: Run, microgrid: Microgrid | None = None) -> QuerySet[RunMember]:
    members = run.members.only("run", "name", "microgrid", "keys")
    return members.filter(microgrid=microgrid) if microgrid else members


def _scenario_with(microgrid: Microgrid) -> Scenario:
    keys = Draft.stored(microgrid.community).keys()
    return checked_scenario(keys | {"microgrids": [Draft.stored(microgrid).keys()]})


def _changed_settings(
    run: Run, members: Sequence[RunMember], community: Community, now: Scenario, *, whole: bool
) -> Iterator[Message]:
    """Match microgrids by their rows, so that a new name changes nothing."""
    taking_part = [one.name for one in now.microgrids if one.takes_part_on(run.date)]
    rows = community.microgrids if whole else community.microgrids.filter(name__in=taking_part)
    ids, frozen = dict(rows.values_list("name", "pk")), {one.microgrid_id: one for one in members}
    kept = {name: frozen[ids[name]] for name in taking_part if ids.get(name) in frozen}
    former = {name: member.name for name, member in kept.items()}
    left = {member.name for member in members} - set(former.values())
    yield from roster_changes([name for name in taking_part if name not in kept], left)
    if not kept:
        return
    then = _frozen_keys(run, list(kept.values()), whole)
    now = scenario_for_plan(with_own_series(_as_named_then(now, former)), run.date)
    today = document(started(now, stored_states(run).values()))
    then, today = without_peaks(then), without_peaks(today)
    # A day's scenario has the community's tariff only while somebody in it has none of their own.
    unused = () if "tariff" in then and "tariff" in today else ("tariff",)
    yield from setting_changes(_without(then, unused), _without(today, unused), NOT_PLANNED_WITH)


def _frozen_keys(run: Run, members: Sequence[RunMember], with_links: bool) -> Keys:
    keys, names = stored.data_of(run, "keys"), {member.name for member in members}
    links = [link for link in keys.pop("links", ()) if with_links and names.issuperset(link["between"])]
    microgrids = [without_uncertainty(member.keys) for member in members]
    return without_uncertainty(keys) | {"microgrids": microgrids} | ({"links": links} if links else {})


def _as_named_then(scenario: Scenario, former: Mapping[str, str]) -> Scenario:
    """Keep the microgrids that have a former name, under that name."""
    microgrids = (
        one.model_copy(update={"name": former[one.name]}) for one in scenario.microgrids if one.name in former
    )
    links = (
        link.model_copy(update={"between": tuple(former[name] for name in link.between)})
        for link in scenario.links
        if all(name in former for name in link.between)
    )
    return scenario.model_copy(update={"microgrids": tuple(microgrids), "links": tuple(links)})


def _without(keys: Keys, names: Sequence[str]) -> Keys:
    return {name: value for name, value in keys.items() if name not in names}


def _changed_series(run: Run, names: Sequence[str] | None = None) -> Iterator[Message]:
    """Find stored values that differ from the frozen ones, or are gone where the run made no forecast."""
    day, frozen = run.day, unpack(stored.data_of(run, "series"))[0]
    names = [
        name for name in (frozen if names is None else names) if name in frozen and not is_uncertainty(name)
    ]
    curves = read_curves(run.community, names, (day.start, day.end))
    forecast, ahead, changed = stored.forecasts_of(run), slice(next_slot(day), day.slots), []
    for name in names:
        now = curves[name].means(day.edges_ms)[ahead]
        same = np.isclose(now, frozen[name][ahead], rtol=1e-6, atol=1e-9, equal_nan=True)
        if not (same | np.isnan(now) if name in forecast else same).all():
            changed.append(f"“{name}”")
    if changed:
        yield Message("changed.series", "The values of {names} changed.", names=few_of(changed))


def _changed_past(run: Run) -> Iterator[Message]:
    """Find the readings and reports that a re-plan's past rests on, and that are gone or corrected since.

    It counts for as long as the next day starts from it.
    """
    sources = past_sources_of(run) if run.day.end > timezone.now() - dt.timedelta(days=1) else None
    if sources is None:
        return
    measured_kw = measured_powers_kw(run.community, run.day) if sources.measured_kw else {}
    changed = set()
    for key, then_kw in sources.measured_kw.items():
        now_kw = measured_kw.get(key, np.full(run.day.slots, np.nan))[: len(then_kw)]
        if not (np.isclose(now_kw, then_kw, atol=1e-3) | np.isnan(then_kw)).all():
            changed.add(key)
    times = {report.time for report in sources.reports.values()}
    rows = ChargeReport.objects.filter(microgrid__community=run.community_id, time__in=times)
    reports = {(row.device_key, row.time, row.value) for row in rows}
    changed |= {key for key, report in sources.reports.items() if (key, *report) not in reports}
    devices = [
        Message("device.of", "{device} of {microgrid}", device=device, microgrid=microgrid)
        for microgrid, keys in (run.members.values_list("name", "devices") if changed else ())
        for device, key in keys.items()
        if key in changed
    ]
    if devices:
        yield Message(
            "changed.past",
            "Its past rests on readings or reports that were corrected or undone: {devices}.",
            devices=few_of(devices),
        )


def _changed_charges(run: Run) -> Iterator[Message]:
    """Compare each store's starting charge. Once the day is under way, a re-plan's past takes its place."""
    if run.first_slot:
        return
    then = stored_states(run)
    moved = [
        Message("device.of", "{device} of {microgrid}", device=one.device, microgrid=one.microgrid)
        for key, one in starting_states(run.community, run.date).items()
        if key in then
        and one.state.label
        and abs(one.value - then[key].value)
        > one.state.noticeable * (_PLANNED_LEEWAY if one.source == PLANNED else 1)
    ]
    if moved:
        yield Message(
            "changed.charge", "The day starts from another charge in {stores}.", stores=few_of(moved)
        )
