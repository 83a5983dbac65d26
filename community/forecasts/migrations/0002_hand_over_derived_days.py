from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("forecasts", "0001_initial")]
    operations = [
        migrations.SeparateDatabaseAndState(
            database_operations=[migrations.AlterModelTable("derivedday", "derived_load_derivedday")],
            state_operations=[migrations.DeleteModel("derivedday")],
        )
    ]
