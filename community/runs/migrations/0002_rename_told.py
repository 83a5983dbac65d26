from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("runs", "0001_initial")]
    operations = [migrations.RenameField("rundata", "told", "scheduled")]
