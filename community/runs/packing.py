"""The stored form of arrays and plans.

The bytes are zlib over one line of JSON and then the arrays' raw bytes. The line holds `facts`, and each
array's name, type and shape. Nothing is rounded, so a stored run gives the same files as the command.
"""

import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from solver.plan import DevicePlan, MicrogridPlan, PlanWarning

Arrays = dict[str, Any]


def pack(arrays: Mapping[str, Any], facts: Any = None) -> bytes:
    shapes = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    head = json.dumps({"arrays": shapes, "facts": facts}).encode()
    return zlib.compress(b"".join([head, b"\n", *(array.tobytes() for array in arrays.values())]), 1)


def unpack(data: Any) -> tuple[Arrays, Any]:
    line, _, body = zlib.decompress(data).partition(b"\n")
    head, arrays, offset = json.loads(line), {}, 0
    for name, dtype, shape in head["arrays"]:
        arrays[name] = np.frombuffer(body, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays, head["facts"]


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
