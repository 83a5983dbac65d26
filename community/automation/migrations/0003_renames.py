from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("automation", "0002_sentences_as_json")]

    operations = [
        migrations.RenameModel("Occasion", "Claim"),
        migrations.RenameField("alert", "detail", "details"),
        migrations.RenameField("dailyplan", "problem", "problems"),
        migrations.RenameField("fetch", "problem", "problems"),
    ]
