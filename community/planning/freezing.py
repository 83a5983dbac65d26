"""Copies a day's inputs into a new run."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from community.codec.arrays import pack
from community.codec.plans import pack_plan
from community.jobs.models import Job
from community.planning.inputs import Inputs
from community.runs.models import Run, RunData, RunMember
from community.runs.states import states_as_json
from microgrids.models import DEVICE_MODELS, Community
from microgrids.scenario.schema import document
from solver.options import SolveOptions


def freeze_run(
    job: Job, source: Community, inputs: Inputs, method: str, options: SolveOptions, **fields: Any
) -> Run:
    """Store a run of the job's community, from inputs that were gathered from `source`. It queues nothing."""
    scenario, keys = inputs.scenario, document(inputs.scenario)
    members = {microgrid["name"]: microgrid for microgrid in keys.pop("microgrids")}
    run = Run.objects.create(
        community_id=job.community_id,
        job=job,
        date=inputs.frozen.day.date,
        method=method,
        **asdict(options),
        time_zone=scenario.time_zone,
        currency=scenario.currency,
        step_minutes=scenario.step_minutes,
        size=len(members),
        **fields,
    )
    RunData.objects.create(
        run=run,
        keys=keys,
        series=pack(inputs.series),
        series_kinds=inputs.series_kinds,
        bands=pack(inputs.bands),
        forecasts=inputs.forecasts,
        notices=inputs.notices,
        charges=states_as_json(inputs.states),
        past_sources=inputs.sources.packed() if inputs.sources else None,
    )
    _add_members(run, source, inputs, members)
    return run


def _add_members(run: Run, source: Community, inputs: Inputs, keys: Mapping[str, dict]) -> None:
    ids, devices = dict(source.microgrids.values_list("name", "pk")), device_keys(source)
    members = (
        RunMember(
            run=run,
            position=position,
            name=microgrid.name,
            microgrid_id=ids.get(microgrid.name),
            keys=keys[microgrid.name],
            devices=devices[microgrid.name],
            past=pack_plan(microgrid.past) if microgrid.past else None,
            told=pack_plan(inputs.told[microgrid.name]) if microgrid.name in inputs.told else None,
        )
        for position, microgrid in enumerate(inputs.frozen.microgrids)
    )
    RunMember.objects.bulk_create(members, batch_size=500)


def device_keys(community: Community) -> dict[str, dict[str, str]]:
    """Give each `Device.key`, by the name of its microgrid and then its own."""
    keys: dict[str, dict[str, str]] = defaultdict(dict)
    for model in DEVICE_MODELS.values():
        devices = model.of_community(community)
        for row in devices.values("pk", "microgrid__name", *filter(None, ["name", model.spec.fleet_key])):
            keys[row["microgrid__name"]] |= {name: key for key, name in model.unit_keys(row["pk"], row)}
    return keys
