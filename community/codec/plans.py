"""The stored form of a microgrid's plan."""

from dataclasses import asdict
from typing import Any

from community.codec.arrays import pack, unpack
from solver.plan import DevicePlan, MicrogridPlan, PlanWarning


def pack_plan(plan: MicrogridPlan) -> bytes:
    arrays = {"load_kw": plan.load_kw, "pv_kw": plan.pv_kw, "curtailed_kw": plan.curtailed_kw}
    for number, device in enumerate(plan.devices):
        arrays[f"power {number}"] = device.power_kw
        if device.soc is not None:
            arrays[f"soc {number}"] = device.soc
    facts = {
        "name": plan.name,
        "wear_cost": plan.wear_cost,
        "devices": [[device.name, device.kind] for device in plan.devices],
        "warnings": [asdict(warning) for warning in plan.warnings],
    }
    return pack(arrays, facts)


def unpack_plan(data: Any) -> MicrogridPlan:
    arrays, facts = unpack(data)
    return MicrogridPlan(
        name=facts["name"],
        load_kw=arrays["load_kw"],
        pv_kw=arrays["pv_kw"],
        curtailed_kw=arrays["curtailed_kw"],
        devices=tuple(
            DevicePlan(
                name=name, kind=kind, power_kw=arrays[f"power {number}"], soc=arrays.get(f"soc {number}")
            )
            for number, (name, kind) in enumerate(facts["devices"])
        ),
        wear_cost=facts["wear_cost"],
        warnings=tuple(PlanWarning(**warning) for warning in facts["warnings"]),
    )
