"""Apart from the migration before, since PostgreSQL may refuse to alter a table whose rows have just changed."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("jobs", "0002_named_steps")]

    operations = [
        migrations.RemoveField("job", "old_title"),
        migrations.RemoveField("job", "old_note"),
        migrations.RemoveField("job", "error"),
    ]
