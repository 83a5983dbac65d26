from django.db import migrations


class Migration(migrations.Migration):
    """Stands apart because PostgreSQL alters no table in the transaction that has changed its rows."""

    dependencies = [("uploads", "0002_held_values")]

    operations = [migrations.RemoveField("sourcefile", "error")]
