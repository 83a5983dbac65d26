"""The stored form of a microgrid's plan."""

from typing import Any

from community.codec.arrays import Arrays, pack, unpack
from solver.plan import DevicePlan, MicrogridPlan, PlanWarning, Role


def pack_plan(plan: MicrogridPlan) -> bytes:
    arrays = {"load_kw": plan.load_kw, "pv_kw": plan.pv_kw, "curtailed_kw": plan.curtailed_kw}
    for number, device in enumerate(plan.devices):
        own = {"power": device.power_kw, **device.states, **device.instruction}
        arrays |= {f"{name} {number}": values for name, values in own.items()}
    facts = {
        "name": plan.name,
        "wear_cost": plan.wear_cost,
        "fuel_cost": plan.fuel_cost,
        "peak_cost": plan.peak_cost,
        "devices": [
            [one.name, one.kind, one.role, [*one.states], [*one.instruction]] for one in plan.devices
        ],
        "warnings": [warning.to_json() for warning in plan.warnings],
    }
    return pack(arrays, facts)


def unpack_plan(data: Any) -> MicrogridPlan:
    arrays, facts = unpack(data)
    return MicrogridPlan(
        name=facts["name"],
        load_kw=arrays["load_kw"],
        pv_kw=arrays["pv_kw"],
        curtailed_kw=arrays["curtailed_kw"],
        devices=tuple(_device(arrays, number, *entry) for number, entry in enumerate(facts["devices"])),
        wear_cost=facts["wear_cost"],
        fuel_cost=facts.get("fuel_cost", 0),
        peak_cost=facts.get("peak_cost", 0),
        warnings=tuple(map(PlanWarning.from_json, facts["warnings"])),
    )


def _device(arrays: Arrays, number: int, name: str, kind: str, *described: Any) -> DevicePlan:
    # In the first format, a device with a charge is a store, and any other a load.
    first_format: Any = (Role.STORE, ["soc"], []) if f"soc {number}" in arrays else (Role.LOAD, [], [])
    role, states, instruction = described or first_format
    return DevicePlan(
        name=name,
        kind=kind,
        role=Role(role),
        power_kw=arrays[f"power {number}"],
        states={state: arrays[f"{state} {number}"] for state in states},
        instruction={column: arrays[f"{column} {number}"] for column in instruction},
    )
