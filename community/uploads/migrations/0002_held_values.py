from typing import Any

from django.db import migrations, models

import community.site.message_fields


def keep_drafts(apps: Any, schema_editor: Any) -> None:
    """Carry a draft's errors and preview over. Their sentences read as they are."""
    database = schema_editor.connection.alias
    files = apps.get_model("uploads", "SourceFile").objects.using(database)
    for pk, error in files.exclude(error="").values_list("pk", "error"):
        files.filter(pk=pk).update(problems=[error])
    uploads = apps.get_model("uploads", "Upload").objects.using(database)
    for pk, preview in uploads.filter(preview__isnull=False).values_list("pk", "preview"):
        if preview:
            preview["assignments"] = preview.pop("wires")
            for effect in preview["effects"].values():
                effect["warnings"] = effect.pop("doubts")
            uploads.filter(pk=pk).update(preview=preview)


class Migration(migrations.Migration):
    dependencies = [("uploads", "0001_initial")]

    operations = [
        migrations.RenameField("upload", "outlook", "preview"),
        migrations.RenameField("upload", "wires", "assignments"),
        migrations.AddField("upload", "accepts", models.BooleanField(default=False)),
        migrations.AddField(
            "sourcefile", "problems", community.site.message_fields.MessagesField(default=tuple)
        ),
        migrations.AddField("foundcolumn", "currency", models.CharField(blank=True, max_length=3)),
        migrations.AddField("foundcolumn", "holder", models.TextField(blank=True)),
        migrations.AddField("foundcolumn", "provisional_data", models.BinaryField(null=True)),
        migrations.AlterField("foundcolumn", "quantity", models.CharField(blank=True, max_length=11)),
        migrations.AlterField("foundcolumn", "direction", models.CharField(blank=True, max_length=13)),
        migrations.RemoveConstraint("habit", "one_habit"),
        migrations.AddField(
            "habit",
            "upload",
            models.ForeignKey("uploads.upload", models.CASCADE, null=True, related_name="habits"),
        ),
        migrations.AddIndex(
            "habit", models.Index(fields=["community", "source", "label"], name="habits_by_source")
        ),
        migrations.RunPython(keep_drafts),
    ]
