import django.db.models.deletion
from django.db import migrations, models

import microgrids.models.part


class Migration(migrations.Migration):
    dependencies = [
        ("microgrids", "0007_removals"),
    ]

    # A community that exists keeps planning to midnight, and only a new one starts with a look-ahead.
    operations = [
        migrations.RemoveConstraint(
            model_name="chargereport",
            name="report_of_one_store",
        ),
        migrations.AddField(
            model_name="appliance",
            name="overnight",
            field=models.BooleanField(
                default=False,
                help_text="Takes hours such as 22:00-02:00 as one night, not as both ends of a day.",
                verbose_name="runs overnight",
            ),
        ),
        migrations.AddField(
            model_name="community",
            name="look_ahead_hours",
            field=models.FloatField(
                default=0,
                help_text="How far past midnight each plan looks, from 0 to 48, to prepare for the next day.",
                verbose_name="look-ahead (hours)",
            ),
        ),
        migrations.AlterField(
            model_name="community",
            name="look_ahead_hours",
            field=models.FloatField(
                default=24,
                help_text="How far past midnight each plan looks, from 0 to 48, to prepare for the next day.",
                verbose_name="look-ahead (hours)",
            ),
        ),
        migrations.AddField(
            model_name="historicalappliance",
            name="overnight",
            field=models.BooleanField(
                default=False,
                help_text="Takes hours such as 22:00-02:00 as one night, not as both ends of a day.",
                verbose_name="runs overnight",
            ),
        ),
        migrations.AddField(
            model_name="historicalcommunity",
            name="look_ahead_hours",
            field=models.FloatField(
                default=0,
                help_text="How far past midnight each plan looks, from 0 to 48, to prepare for the next day.",
                verbose_name="look-ahead (hours)",
            ),
        ),
        migrations.AlterField(
            model_name="historicalcommunity",
            name="look_ahead_hours",
            field=models.FloatField(
                default=24,
                help_text="How far past midnight each plan looks, from 0 to 48, to prepare for the next day.",
                verbose_name="look-ahead (hours)",
            ),
        ),
        migrations.AddField(
            model_name="historicalmicrogrid",
            name="load_uncertainty_add",
            field=models.FloatField(
                default=0,
                help_text="One standard deviation of the forecast's error. At 0, runs work it out.",
                verbose_name="uncertainty of the load (kW)",
            ),
        ),
        migrations.AddField(
            model_name="historicalmicrogrid",
            name="load_uncertainty_scale",
            field=models.FloatField(
                default=1, help_text="Multiplies the series.", verbose_name="load uncertainty scale (×)"
            ),
        ),
        migrations.AddField(
            model_name="historicalmicrogrid",
            name="load_uncertainty_series",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                help_text="For one that varies; the figure is added to it.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="microgrids.series",
                verbose_name="load uncertainty series",
            ),
        ),
        migrations.AddField(
            model_name="historicalmicrogrid",
            name="pv_uncertainty_add",
            field=models.FloatField(
                default=0, help_text="The same for its PV.", verbose_name="uncertainty of the PV (kW)"
            ),
        ),
        migrations.AddField(
            model_name="historicalmicrogrid",
            name="pv_uncertainty_scale",
            field=models.FloatField(
                default=1, help_text="Multiplies the series.", verbose_name="PV uncertainty scale (×)"
            ),
        ),
        migrations.AddField(
            model_name="historicalmicrogrid",
            name="pv_uncertainty_series",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                help_text="For one that varies; the figure is added to it.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="microgrids.series",
                verbose_name="PV uncertainty series",
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="load_uncertainty_add",
            field=models.FloatField(
                default=0,
                help_text="One standard deviation of the forecast's error. At 0, runs work it out.",
                verbose_name="uncertainty of the load (kW)",
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="load_uncertainty_scale",
            field=models.FloatField(
                default=1, help_text="Multiplies the series.", verbose_name="load uncertainty scale (×)"
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="load_uncertainty_series",
            field=models.ForeignKey(
                blank=True,
                help_text="For one that varies; the figure is added to it.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="load uncertainty series",
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="pv_uncertainty_add",
            field=models.FloatField(
                default=0, help_text="The same for its PV.", verbose_name="uncertainty of the PV (kW)"
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="pv_uncertainty_scale",
            field=models.FloatField(
                default=1, help_text="Multiplies the series.", verbose_name="PV uncertainty scale (×)"
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="pv_uncertainty_series",
            field=models.ForeignKey(
                blank=True,
                help_text="For one that varies; the figure is added to it.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="PV uncertainty series",
            ),
        ),
        migrations.AlterField(
            model_name="battery",
            name="soc_final",
            field=microgrids.models.part.ShareField(
                blank=True,
                help_text="At least this when the look-ahead ends. Empty means the starting charge.",
                null=True,
                verbose_name="final charge (%)",
            ),
        ),
        migrations.AlterField(
            model_name="chargereport",
            name="battery",
            field=models.ForeignKey(
                blank=True,
                help_text="What reported.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="reports",
                to="microgrids.battery",
            ),
        ),
        migrations.AlterField(
            model_name="chargereport",
            name="soc",
            field=microgrids.models.part.ShareField(
                blank=True,
                help_text="As measured, also if it lies outside the device's range.",
                null=True,
                verbose_name="charge (%)",
            ),
        ),
        migrations.AlterField(
            model_name="chargereport",
            name="vehicle",
            field=models.ForeignKey(
                blank=True,
                help_text="What reported.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="reports",
                to="microgrids.vehicle",
            ),
        ),
        migrations.AlterField(
            model_name="historicalbattery",
            name="soc_final",
            field=microgrids.models.part.ShareField(
                blank=True,
                help_text="At least this when the look-ahead ends. Empty means the starting charge.",
                null=True,
                verbose_name="final charge (%)",
            ),
        ),
        migrations.AlterField(
            model_name="historicalvehicle",
            name="soc_final",
            field=microgrids.models.part.ShareField(
                blank=True,
                help_text="At least this when the look-ahead ends. Empty means the starting charge.",
                null=True,
                verbose_name="final charge (%)",
            ),
        ),
        migrations.AlterField(
            model_name="vehicle",
            name="soc_final",
            field=microgrids.models.part.ShareField(
                blank=True,
                help_text="At least this when the look-ahead ends. Empty means the starting charge.",
                null=True,
                verbose_name="final charge (%)",
            ),
        ),
        migrations.AddConstraint(
            model_name="chargereport",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("battery__isnull", False), ("soc__isnull", False), ("vehicle__isnull", True)),
                    models.Q(("battery__isnull", True), ("soc__isnull", False), ("vehicle__isnull", False)),
                    _connector="OR",
                ),
                name="report_of_one_device",
                violation_error_message="Choose one device.",
            ),
        ),
    ]
