"""Rewrites the stored sentences as JSON text, so that the next migration can change their columns' type."""

import json
from typing import Any

from django.db import migrations, models


def to_json(apps: Any, _: Any) -> None:
    jobs = apps.get_model("jobs", "Job").objects.filter(state__in=("queued", "running"))
    active = set(jobs.values_list("pk", flat=True))
    for model, column in (("Alert", "detail"), ("DailyPlan", "problem"), ("Fetch", "problem")):
        rows = apps.get_model("automation", model).objects
        for row in list(rows.all()):
            values = {column: json.dumps(getattr(row, column).splitlines())}
            if model == "Alert":
                values["title"] = json.dumps(row.title)
            if model == "Fetch":
                is_over = row.tries and row.job_id not in active
                values["state"] = ("done" if row.done_at else "failing") if is_over else "fetching"
            rows.filter(pk=row.pk).update(**values)


class Migration(migrations.Migration):
    dependencies = [("automation", "0001_initial")]

    operations = [
        migrations.AlterField("alert", "title", models.TextField()),
        migrations.AddField("fetch", "state", models.CharField(default="fetching", max_length=10)),
        migrations.RunPython(to_json),
    ]
