"""Steps get stable names in place of Python paths, and a job's words become messages."""

from typing import Any

from django.db import migrations

import community.site.message_fields

NAMES = {
    "community.runs.steps.plan_members": "runs.plan_members",
    "community.runs.steps.bring_together": "runs.finish_run",
    "community.automation.feeds.try_fetch": "automation.try_fetch",
    "community.backtests.steps.record_days": "backtests.record_days",
    "community.backtests.steps.play_track": "backtests.play_track",
    "community.studies.what_if.freeze_date": "studies.freeze_date",
    "community.studies.what_if.begin_date": "studies.begin_date",
    "community.studies.what_if.settle_date": "studies.settle_date",
    "community.studies.what_if.sum_up": "studies.sum_up",
    "community.studies.methods.share_alone_plans": "studies.share_alone_plans",
    "community.billing.steps.settle_days": "billing.settle_days",
    "community.billing.steps.add_up_days": "billing.add_up_days",
    "community.uploads.steps.read_files": "uploads.read_files",
    "community.uploads.steps.work_out_preview": "uploads.work_out_preview",
    "community.uploads.steps.import_upload": "uploads.import_upload",
    "community.uploads.steps.fill_gaps": "uploads.fill_gaps",
}


def name_steps(apps: Any, schema_editor: Any) -> None:
    """Any other path stays as it is. It is no step's name, so its job will fail."""
    steps = apps.get_model("jobs", "Step").objects.using(schema_editor.connection.alias)
    for path, name in NAMES.items():
        steps.filter(name=path).update(name=name)


def wrap_words(apps: Any, schema_editor: Any) -> None:
    jobs = apps.get_model("jobs", "Job").objects.using(schema_editor.connection.alias)
    for pk, title, note, error in list(jobs.values_list("pk", "old_title", "old_note", "error")):
        jobs.filter(pk=pk).update(
            title=title, problems=error.split("\n") if error else [], **({"note": note} if note else {})
        )


class Migration(migrations.Migration):
    dependencies = [("jobs", "0001_initial")]

    operations = [
        migrations.RenameField("step", "function", "name"),
        migrations.RemoveField("step", "doing"),
        migrations.AddField("step", "doing", community.site.message_fields.MessageField(null=True)),
        migrations.RenameField("job", "title", "old_title"),
        migrations.RenameField("job", "note", "old_note"),
        migrations.AddField(
            "job", "title", community.site.message_fields.MessageField(default=str), preserve_default=False
        ),
        migrations.AddField("job", "note", community.site.message_fields.MessageField(null=True)),
        migrations.AddField("job", "problems", community.site.message_fields.MessagesField(default=list)),
        migrations.RunPython(name_steps),
        migrations.RunPython(wrap_words),
    ]
