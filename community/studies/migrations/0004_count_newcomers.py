"""Takes the microgrids that only one case has into the gain of each finished what-if."""

from typing import Any

import numpy as np
from django.db import migrations

from community.codec.arrays import pack, unpack

COST_PARTS = ("grid", "community", "wear", "compensation")


def day_costs(tables: bytes) -> dict[str, tuple[float, float]]:
    """Give each member's cost, and what it would cost outside the community."""
    arrays, facts = unpack(tables)
    total, alone = np.sum([arrays[f"costs.{part}"] for part in COST_PARTS], axis=0), arrays["costs.alone"]
    has_needs = ((arrays["load_kw"] + arrays["appliances_kw"]).sum(axis=1) > 1e-6) | (alone > 1e-6)
    return dict(zip(facts["names"], zip(total, alone * has_needs, strict=True), strict=True))


def count_newcomers(apps: Any, schema_editor: Any) -> None:
    what_ifs, data = apps.get_model("studies", "WhatIf").objects, apps.get_model("runs", "RunData").objects
    for study in what_ifs.exclude(contrast=None).iterator(chunk_size=10):
        arrays, facts = unpack(study.contrast)
        absent, gains = np.isnan(arrays["costs"]), arrays["gains"].copy()
        outside = np.zeros(len(facts["names"]))
        for side, trial, sign in ((0, "Changed", -1), (1, "As it is", 1)):
            apart = {facts["names"][member]: member for member in np.flatnonzero(absent[side])}
            days = data.filter(run__job=study.job_id, run__trial=trial).order_by("run__date")
            for day, tables in enumerate(days.values_list("tables", flat=True).iterator(1) if apart else ()):
                for name, (cost, cost_outside) in day_costs(tables).items():
                    if name in apart:
                        outside[apart[name]] += cost_outside
                        gains[day] += sign * (cost - cost_outside)
        contrast = pack(arrays | {"outside": outside, "gains": gains}, facts)
        what_ifs.filter(pk=study.pk).update(contrast=contrast, gain=float(gains.sum()))


class Migration(migrations.Migration):
    dependencies = [("studies", "0003_staleness")]
    operations = [migrations.RunPython(count_newcomers)]
