import django.db.models.deletion
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import microgrids.models.part


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Appliance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="How plans and warnings call it.", max_length=100, verbose_name="name"
                    ),
                ),
                (
                    "power_kw",
                    models.FloatField(
                        help_text="What one unit takes while it runs.", verbose_name="power (kW)"
                    ),
                ),
                (
                    "hours",
                    models.FloatField(
                        help_text="Each day, such as 1.5 or 1:30.", verbose_name="running time (hours)"
                    ),
                ),
                (
                    "windows",
                    models.CharField(
                        default="0-24",
                        help_text="Such as 22:00-07:00, 10-16.",
                        max_length=500,
                        verbose_name="may run (hours of the day)",
                    ),
                ),
                (
                    "interruptible",
                    models.BooleanField(
                        default=True,
                        help_text="Turn this off for a cycle that must run in one piece.",
                        verbose_name="may pause",
                    ),
                ),
                (
                    "count",
                    models.PositiveIntegerField(
                        default=1,
                        help_text="Identical ones, as in a block of flats.",
                        verbose_name="count (units)",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Community",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="Shown on every page and statement.", max_length=100, unique=True
                    ),
                ),
                (
                    "description",
                    models.CharField(
                        blank=True, help_text="A line for the community's home page.", max_length=500
                    ),
                ),
                (
                    "time_zone",
                    models.CharField(
                        help_text="Days and windows follow this clock, such as Europe/Berlin.", max_length=64
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        help_text="The three-letter code of all prices, such as EUR.", max_length=3
                    ),
                ),
                (
                    "step_minutes",
                    models.PositiveSmallIntegerField(
                        choices=[(5, "5"), (10, "10"), (15, "15"), (20, "20"), (30, "30"), (60, "60")],
                        default=30,
                        help_text="A day is planned in slots of this length. Series may have any other step.",
                        verbose_name="slot length (minutes)",
                    ),
                ),
                (
                    "coordinates",
                    models.CharField(
                        choices=[("geographic", "Latitude and longitude"), ("plane", "x and y on a plane")],
                        default="geographic",
                        help_text="How the microgrids' locations are given.",
                        max_length=10,
                    ),
                ),
                (
                    "loss_factor",
                    microgrids.models.part.ShareField(
                        default=0.005,
                        help_text="Between two microgrids. Empty means 0.5% per kilometre, or 5% per unit on a plane.",
                        verbose_name="loss (% per km or unit of distance)",
                    ),
                ),
                (
                    "place_latitude",
                    models.FloatField(
                        blank=True,
                        help_text="Where the community lies, for PV estimates on a plane.",
                        null=True,
                        verbose_name="latitude (°)",
                    ),
                ),
                (
                    "place_longitude",
                    models.FloatField(
                        blank=True, help_text="East is positive.", null=True, verbose_name="longitude (°)"
                    ),
                ),
                (
                    "sharing_fee_add",
                    models.FloatField(
                        default=0,
                        help_text="Network charges and tax on energy from a neighbour.",
                        verbose_name="sharing fee (per kWh)",
                    ),
                ),
                (
                    "sharing_fee_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="sharing fee scale (×)"
                    ),
                ),
                (
                    "sharing_fee_tax",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="Added on top of the whole price, such as VAT.",
                        verbose_name="tax on the sharing fee (%)",
                    ),
                ),
                (
                    "community_price_add",
                    models.FloatField(
                        blank=True,
                        help_text="For the pro-rata and keys rules. Empty is midway between buy, less the fee, and sell.",
                        null=True,
                        verbose_name="community price (per kWh)",
                    ),
                ),
                (
                    "community_price_scale",
                    models.FloatField(
                        default=1,
                        help_text="Multiplies the series.",
                        verbose_name="community price scale (×)",
                    ),
                ),
                (
                    "community_price_tax",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="Added on top of the whole price, such as VAT.",
                        verbose_name="tax on the community price (%)",
                    ),
                ),
                (
                    "uncertainty_add",
                    models.FloatField(
                        default=0,
                        help_text="How far the community's net power may miss its forecast, as one standard deviation. At 0, runs take it from their own forecasts.",
                        verbose_name="uncertainty (kW)",
                    ),
                ),
                (
                    "uncertainty_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="uncertainty scale (×)"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "communities",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="ApplianceException",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        help_text="Such as sat, sun or mon-fri.",
                        max_length=100,
                        verbose_name="weekdays",
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        blank=True,
                        help_text="A date wins over a weekday.",
                        null=True,
                        verbose_name="or one date",
                    ),
                ),
                (
                    "skip",
                    models.BooleanField(
                        default=False, help_text="Leaves the device out of those days' plans."
                    ),
                ),
                (
                    "hours",
                    models.FloatField(
                        blank=True,
                        help_text="Empty means as usual.",
                        null=True,
                        verbose_name="running time (hours)",
                    ),
                ),
                (
                    "windows",
                    models.CharField(
                        blank=True,
                        help_text="Empty means as usual.",
                        max_length=500,
                        verbose_name="may run (hours of the day)",
                    ),
                ),
                (
                    "appliance",
                    models.ForeignKey(
                        help_text="Whose habit it is.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="exceptions",
                        to="microgrids.appliance",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CommunityPeriod",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "price",
                    models.FloatField(
                        help_text="Replaces the usual price or markup, before tax.",
                        verbose_name="price (per kWh)",
                    ),
                ),
                (
                    "windows",
                    models.CharField(
                        default="0-24",
                        help_text="Such as 07:00-22:00.",
                        max_length=500,
                        verbose_name="hours of the day",
                    ),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        help_text="Such as mon-fri. Empty means all.",
                        max_length=100,
                        verbose_name="weekdays",
                    ),
                ),
                (
                    "months",
                    models.CharField(
                        blank=True, help_text="Such as oct-mar. Empty means all year.", max_length=100
                    ),
                ),
                (
                    "applies_to",
                    models.CharField(
                        choices=[("sharing_fee", "Sharing fee"), ("community_price", "Community price")],
                        default="sharing_fee",
                        help_text="Where periods overlap, the first one counts.",
                        max_length=20,
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        help_text="Whose price it is.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="periods",
                        to="microgrids.community",
                    ),
                ),
            ],
            options={
                "verbose_name": "sharing period",
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="HistoricalApplianceException",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        help_text="Such as sat, sun or mon-fri.",
                        max_length=100,
                        verbose_name="weekdays",
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        blank=True,
                        help_text="A date wins over a weekday.",
                        null=True,
                        verbose_name="or one date",
                    ),
                ),
                (
                    "skip",
                    models.BooleanField(
                        default=False, help_text="Leaves the device out of those days' plans."
                    ),
                ),
                (
                    "hours",
                    models.FloatField(
                        blank=True,
                        help_text="Empty means as usual.",
                        null=True,
                        verbose_name="running time (hours)",
                    ),
                ),
                (
                    "windows",
                    models.CharField(
                        blank=True,
                        help_text="Empty means as usual.",
                        max_length=500,
                        verbose_name="may run (hours of the day)",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "appliance",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Whose habit it is.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.appliance",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical appliance exception",
                "verbose_name_plural": "historical appliance exceptions",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCommunityPeriod",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "price",
                    models.FloatField(
                        help_text="Replaces the usual price or markup, before tax.",
                        verbose_name="price (per kWh)",
                    ),
                ),
                (
                    "windows",
                    models.CharField(
                        default="0-24",
                        help_text="Such as 07:00-22:00.",
                        max_length=500,
                        verbose_name="hours of the day",
                    ),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        help_text="Such as mon-fri. Empty means all.",
                        max_length=100,
                        verbose_name="weekdays",
                    ),
                ),
                (
                    "months",
                    models.CharField(
                        blank=True, help_text="Such as oct-mar. Empty means all year.", max_length=100
                    ),
                ),
                (
                    "applies_to",
                    models.CharField(
                        choices=[("sharing_fee", "Sharing fee"), ("community_price", "Community price")],
                        default="sharing_fee",
                        help_text="Where periods overlap, the first one counts.",
                        max_length=20,
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Whose price it is.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.community",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical sharing period",
                "verbose_name_plural": "historical sharing periods",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRole",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("operator", "Operator"), ("viewer", "Viewer")],
                        help_text="An operator edits, plans and bills. A viewer reads the results.",
                        max_length=10,
                        verbose_name="role",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="The one community that this role opens.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.community",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Who has the role.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical role",
                "verbose_name_plural": "historical roles",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSeries",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("name", models.CharField(help_text="The head of its column in files.", max_length=300)),
                (
                    "quantity",
                    models.CharField(
                        blank=True,
                        choices=[("power", "Power (kW)"), ("price", "Price (per kWh)")],
                        help_text="What its values are.",
                        max_length=5,
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="The community that may use it.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.community",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical series",
                "verbose_name_plural": "historical series",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Microgrid",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="A home or building behind one grid connection.",
                        max_length=100,
                        verbose_name="name",
                    ),
                ),
                (
                    "group",
                    models.CharField(
                        blank=True,
                        help_text="Results can be averaged by group, such as shops.",
                        max_length=100,
                    ),
                ),
                (
                    "location_x",
                    models.FloatField(
                        help_text="Distance decides the loss between neighbours.",
                        verbose_name="latitude (°) or x",
                    ),
                ),
                (
                    "location_y",
                    models.FloatField(
                        help_text="In the community's kind of coordinates.", verbose_name="longitude (°) or y"
                    ),
                ),
                (
                    "share",
                    models.FloatField(
                        default=1,
                        help_text="Its weight under the keys rule of billing.",
                        verbose_name="share (weight)",
                    ),
                ),
                (
                    "import_limit_kw",
                    models.FloatField(
                        blank=True,
                        help_text="The most it can draw. Empty means no limit.",
                        null=True,
                        verbose_name="import limit (kW)",
                    ),
                ),
                (
                    "export_limit_kw",
                    models.FloatField(
                        blank=True,
                        help_text="The most it can feed in. Both at 0 make an island.",
                        null=True,
                        verbose_name="export limit (kW)",
                    ),
                ),
                (
                    "load_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="load scale (×)"
                    ),
                ),
                (
                    "load_add",
                    models.FloatField(
                        default=0,
                        help_text="Added to the series, or used alone.",
                        verbose_name="constant load (kW)",
                    ),
                ),
                (
                    "yearly_kwh",
                    models.FloatField(
                        blank=True,
                        help_text="Of the fixed load alone. Gives a first forecast for a home with no history.",
                        null=True,
                        verbose_name="yearly use (kWh)",
                    ),
                ),
                (
                    "pv_scale",
                    models.FloatField(
                        default=1,
                        help_text="Multiplies the series. For a series per kWp, this is the size in kWp.",
                        verbose_name="PV scale (×)",
                    ),
                ),
                (
                    "pv_add",
                    models.FloatField(
                        default=0,
                        help_text="Added to the series, or used alone.",
                        verbose_name="constant generation (kW)",
                    ),
                ),
                (
                    "pv_curtailable",
                    models.BooleanField(
                        default=True,
                        help_text="Lets a plan turn it down, as at negative prices.",
                        verbose_name="PV may be curtailed",
                    ),
                ),
                (
                    "pv_system_kwp",
                    models.FloatField(
                        blank=True,
                        help_text="With tilt and direction, it gives a first forecast.",
                        null=True,
                        verbose_name="PV size (kWp)",
                    ),
                ),
                (
                    "pv_system_tilt",
                    models.FloatField(
                        blank=True,
                        help_text="0 is flat, 90 is a wall.",
                        null=True,
                        verbose_name="PV tilt (°)",
                    ),
                ),
                (
                    "pv_system_azimuth",
                    models.FloatField(
                        blank=True,
                        help_text="0 faces north, 90 east, 180 south and 270 west.",
                        null=True,
                        verbose_name="PV direction (°)",
                    ),
                ),
                (
                    "meter_number",
                    models.CharField(
                        blank=True,
                        help_text="Matches uploaded meter files to this microgrid.",
                        max_length=100,
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        help_text="The community that it trades in.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="microgrids",
                        to="microgrids.community",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="Who gets the statements. For a new holder, add a member.",
                        max_length=100,
                        verbose_name="name",
                    ),
                ),
                (
                    "first_day",
                    models.DateField(
                        blank=True, help_text="The day they join. Empty means from the start.", null=True
                    ),
                ),
                (
                    "last_day",
                    models.DateField(
                        blank=True, help_text="Their last day. Empty means that they stay.", null=True
                    ),
                ),
                (
                    "email",
                    models.CharField(blank=True, help_text="Where their invitation goes.", max_length=100),
                ),
                (
                    "address",
                    models.CharField(blank=True, help_text="Printed on their statements.", max_length=300),
                ),
                (
                    "user",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        help_text="The home or building that they hold.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="members",
                        to="microgrids.microgrid",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalMember",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="Who gets the statements. For a new holder, add a member.",
                        max_length=100,
                        verbose_name="name",
                    ),
                ),
                (
                    "first_day",
                    models.DateField(
                        blank=True, help_text="The day they join. Empty means from the start.", null=True
                    ),
                ),
                (
                    "last_day",
                    models.DateField(
                        blank=True, help_text="Their last day. Empty means that they stay.", null=True
                    ),
                ),
                (
                    "email",
                    models.CharField(blank=True, help_text="Where their invitation goes.", max_length=100),
                ),
                (
                    "address",
                    models.CharField(blank=True, help_text="Printed on their statements.", max_length=300),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="The home or building that they hold.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.microgrid",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical member",
                "verbose_name_plural": "historical members",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalLink",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "loss",
                    microgrids.models.part.ShareField(
                        blank=True,
                        help_text="Empty means that distance gives the loss.",
                        null=True,
                        verbose_name="loss (%)",
                    ),
                ),
                (
                    "limit_kw",
                    models.FloatField(
                        blank=True,
                        help_text="The most power sent over it. Empty means no limit.",
                        null=True,
                        verbose_name="limit (kW)",
                    ),
                ),
                (
                    "connected",
                    models.BooleanField(
                        default=True, help_text="Turn this off for a pair that may never trade."
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "first",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="One end of the link.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.microgrid",
                        verbose_name="between",
                    ),
                ),
                (
                    "second",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="It applies in both directions.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.microgrid",
                        verbose_name="and",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical link",
                "verbose_name_plural": "historical links",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.AddField(
            model_name="appliance",
            name="microgrid",
            field=models.ForeignKey(
                help_text="Where it is connected.",
                on_delete=django.db.models.deletion.CASCADE,
                related_name="appliances",
                to="microgrids.microgrid",
            ),
        ),
        migrations.CreateModel(
            name="Series",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(help_text="The head of its column in files.", max_length=300)),
                (
                    "quantity",
                    models.CharField(
                        blank=True,
                        choices=[("power", "Power (kW)"), ("price", "Price (per kWh)")],
                        help_text="What its values are.",
                        max_length=5,
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        help_text="The community that may use it.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="series",
                        to="microgrids.community",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "series",
                "ordering": ["name"],
            },
        ),
        migrations.AddField(
            model_name="microgrid",
            name="load_series",
            field=models.ForeignKey(
                blank=True,
                help_text="The use that can't be moved, without the devices.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="load series",
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="meter_export",
            field=models.ForeignKey(
                blank=True,
                help_text="Metered power fed in through the connection.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="export register series",
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="meter_import",
            field=models.ForeignKey(
                blank=True,
                help_text="Metered power drawn through the connection.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="import register series",
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="meter_net",
            field=models.ForeignKey(
                blank=True,
                help_text="Metered net power, import positive. Or give the two registers.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="net meter series",
            ),
        ),
        migrations.AddField(
            model_name="microgrid",
            name="pv_series",
            field=models.ForeignKey(
                blank=True,
                help_text="Generation that can't be dispatched.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="PV series",
            ),
        ),
        migrations.CreateModel(
            name="HistoricalVehicle",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="How plans and warnings call it.", max_length=100, verbose_name="name"
                    ),
                ),
                (
                    "capacity_kwh",
                    models.FloatField(
                        help_text="The energy between 0% and 100%.", verbose_name="capacity (kWh)"
                    ),
                ),
                (
                    "charge_kw",
                    models.FloatField(
                        help_text="The most it takes from the microgrid.", verbose_name="charging power (kW)"
                    ),
                ),
                (
                    "discharge_kw",
                    models.FloatField(
                        default=0,
                        help_text="The most drawn from its cells. At 0 it never gives back.",
                        verbose_name="discharging power (kW)",
                    ),
                ),
                (
                    "efficiency",
                    microgrids.models.part.ShareField(
                        default=0.95,
                        help_text="Each way, charging and discharging.",
                        verbose_name="efficiency (%)",
                    ),
                ),
                (
                    "soc_initial",
                    microgrids.models.part.ShareField(
                        help_text="Used when neither a report nor a plan gives one.",
                        verbose_name="starting charge (%)",
                    ),
                ),
                (
                    "soc_min",
                    microgrids.models.part.ShareField(
                        default=0, help_text="Plans never go below it.", verbose_name="lowest charge (%)"
                    ),
                ),
                (
                    "soc_max",
                    microgrids.models.part.ShareField(
                        default=1, help_text="Plans never go above it.", verbose_name="highest charge (%)"
                    ),
                ),
                (
                    "soc_final",
                    microgrids.models.part.ShareField(
                        blank=True,
                        help_text="At least this. Empty means the starting charge.",
                        null=True,
                        verbose_name="charge at the day's end (%)",
                    ),
                ),
                (
                    "wear",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="One cost, or by power: 1 kW: 0.01; 4 kW: 0.03.",
                        verbose_name="wear (per kWh)",
                    ),
                ),
                (
                    "charge_from_grid",
                    models.BooleanField(
                        default=True,
                        help_text="If not, it never charges while the microgrid imports.",
                        verbose_name="may charge from the grid",
                    ),
                ),
                (
                    "export_to_grid",
                    models.BooleanField(
                        default=True,
                        help_text="If not, it never delivers while the microgrid exports.",
                        verbose_name="may export to the grid",
                    ),
                ),
                (
                    "parked",
                    models.CharField(
                        help_text="When it is plugged in, such as 18:00-07:30.",
                        max_length=500,
                        verbose_name="parked (hours of the day)",
                    ),
                ),
                (
                    "soc_departure",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="At least this, each time it leaves.",
                        verbose_name="charge on leaving (%)",
                    ),
                ),
                (
                    "trip_kwh",
                    models.FloatField(
                        default=0,
                        help_text="Used up each time it is away.",
                        verbose_name="energy per trip (kWh)",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Where it is connected.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.microgrid",
                    ),
                ),
                (
                    "measured_power",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="If it has a meter of its own. Taking power is positive.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="measured power series",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical vehicle",
                "verbose_name_plural": "historical vehicles",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTariff",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "valid_from",
                    models.DateField(
                        blank=True,
                        help_text="When prices change, add a tariff from that day, so the past stays as it was.",
                        null=True,
                    ),
                ),
                (
                    "valid_until",
                    models.DateField(
                        blank=True, help_text="Its last day. Empty means until the next one.", null=True
                    ),
                ),
                (
                    "buy_add",
                    models.FloatField(
                        help_text="The price of energy from the grid, or what is added to the series.",
                        verbose_name="buy price or markup (per kWh)",
                    ),
                ),
                (
                    "buy_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="buy scale (×)"
                    ),
                ),
                (
                    "buy_tax",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="Added on top of the whole price, such as VAT.",
                        verbose_name="tax on buying (%)",
                    ),
                ),
                (
                    "sell_add",
                    models.FloatField(
                        help_text="What feeding in earns, or what is added to the series.",
                        verbose_name="sell price or markup (per kWh)",
                    ),
                ),
                (
                    "sell_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="sell scale (×)"
                    ),
                ),
                (
                    "sell_tax",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="Added on top of the whole price, such as VAT.",
                        verbose_name="tax on selling (%)",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="The community that it belongs to.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.community",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="For a member's own contract. Empty means everyone who has none.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.microgrid",
                    ),
                ),
                (
                    "buy_series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="For a spot tariff: the market price.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="buy series",
                    ),
                ),
                (
                    "sell_series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="For a spot tariff: the market price.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="sell series",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical tariff",
                "verbose_name_plural": "historical tariffs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMicrogrid",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="A home or building behind one grid connection.",
                        max_length=100,
                        verbose_name="name",
                    ),
                ),
                (
                    "group",
                    models.CharField(
                        blank=True,
                        help_text="Results can be averaged by group, such as shops.",
                        max_length=100,
                    ),
                ),
                (
                    "location_x",
                    models.FloatField(
                        help_text="Distance decides the loss between neighbours.",
                        verbose_name="latitude (°) or x",
                    ),
                ),
                (
                    "location_y",
                    models.FloatField(
                        help_text="In the community's kind of coordinates.", verbose_name="longitude (°) or y"
                    ),
                ),
                (
                    "share",
                    models.FloatField(
                        default=1,
                        help_text="Its weight under the keys rule of billing.",
                        verbose_name="share (weight)",
                    ),
                ),
                (
                    "import_limit_kw",
                    models.FloatField(
                        blank=True,
                        help_text="The most it can draw. Empty means no limit.",
                        null=True,
                        verbose_name="import limit (kW)",
                    ),
                ),
                (
                    "export_limit_kw",
                    models.FloatField(
                        blank=True,
                        help_text="The most it can feed in. Both at 0 make an island.",
                        null=True,
                        verbose_name="export limit (kW)",
                    ),
                ),
                (
                    "load_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="load scale (×)"
                    ),
                ),
                (
                    "load_add",
                    models.FloatField(
                        default=0,
                        help_text="Added to the series, or used alone.",
                        verbose_name="constant load (kW)",
                    ),
                ),
                (
                    "yearly_kwh",
                    models.FloatField(
                        blank=True,
                        help_text="Of the fixed load alone. Gives a first forecast for a home with no history.",
                        null=True,
                        verbose_name="yearly use (kWh)",
                    ),
                ),
                (
                    "pv_scale",
                    models.FloatField(
                        default=1,
                        help_text="Multiplies the series. For a series per kWp, this is the size in kWp.",
                        verbose_name="PV scale (×)",
                    ),
                ),
                (
                    "pv_add",
                    models.FloatField(
                        default=0,
                        help_text="Added to the series, or used alone.",
                        verbose_name="constant generation (kW)",
                    ),
                ),
                (
                    "pv_curtailable",
                    models.BooleanField(
                        default=True,
                        help_text="Lets a plan turn it down, as at negative prices.",
                        verbose_name="PV may be curtailed",
                    ),
                ),
                (
                    "pv_system_kwp",
                    models.FloatField(
                        blank=True,
                        help_text="With tilt and direction, it gives a first forecast.",
                        null=True,
                        verbose_name="PV size (kWp)",
                    ),
                ),
                (
                    "pv_system_tilt",
                    models.FloatField(
                        blank=True,
                        help_text="0 is flat, 90 is a wall.",
                        null=True,
                        verbose_name="PV tilt (°)",
                    ),
                ),
                (
                    "pv_system_azimuth",
                    models.FloatField(
                        blank=True,
                        help_text="0 faces north, 90 east, 180 south and 270 west.",
                        null=True,
                        verbose_name="PV direction (°)",
                    ),
                ),
                (
                    "meter_number",
                    models.CharField(
                        blank=True,
                        help_text="Matches uploaded meter files to this microgrid.",
                        max_length=100,
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="The community that it trades in.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.community",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "load_series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="The use that can't be moved, without the devices.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="load series",
                    ),
                ),
                (
                    "meter_export",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Metered power fed in through the connection.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="export register series",
                    ),
                ),
                (
                    "meter_import",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Metered power drawn through the connection.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="import register series",
                    ),
                ),
                (
                    "meter_net",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Metered net power, import positive. Or give the two registers.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="net meter series",
                    ),
                ),
                (
                    "pv_series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Generation that can't be dispatched.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="PV series",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical microgrid",
                "verbose_name_plural": "historical microgrids",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCommunity",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "name",
                    models.CharField(
                        db_index=True, help_text="Shown on every page and statement.", max_length=100
                    ),
                ),
                (
                    "description",
                    models.CharField(
                        blank=True, help_text="A line for the community's home page.", max_length=500
                    ),
                ),
                (
                    "time_zone",
                    models.CharField(
                        help_text="Days and windows follow this clock, such as Europe/Berlin.", max_length=64
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        help_text="The three-letter code of all prices, such as EUR.", max_length=3
                    ),
                ),
                (
                    "step_minutes",
                    models.PositiveSmallIntegerField(
                        choices=[(5, "5"), (10, "10"), (15, "15"), (20, "20"), (30, "30"), (60, "60")],
                        default=30,
                        help_text="A day is planned in slots of this length. Series may have any other step.",
                        verbose_name="slot length (minutes)",
                    ),
                ),
                (
                    "coordinates",
                    models.CharField(
                        choices=[("geographic", "Latitude and longitude"), ("plane", "x and y on a plane")],
                        default="geographic",
                        help_text="How the microgrids' locations are given.",
                        max_length=10,
                    ),
                ),
                (
                    "loss_factor",
                    microgrids.models.part.ShareField(
                        default=0.005,
                        help_text="Between two microgrids. Empty means 0.5% per kilometre, or 5% per unit on a plane.",
                        verbose_name="loss (% per km or unit of distance)",
                    ),
                ),
                (
                    "place_latitude",
                    models.FloatField(
                        blank=True,
                        help_text="Where the community lies, for PV estimates on a plane.",
                        null=True,
                        verbose_name="latitude (°)",
                    ),
                ),
                (
                    "place_longitude",
                    models.FloatField(
                        blank=True, help_text="East is positive.", null=True, verbose_name="longitude (°)"
                    ),
                ),
                (
                    "sharing_fee_add",
                    models.FloatField(
                        default=0,
                        help_text="Network charges and tax on energy from a neighbour.",
                        verbose_name="sharing fee (per kWh)",
                    ),
                ),
                (
                    "sharing_fee_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="sharing fee scale (×)"
                    ),
                ),
                (
                    "sharing_fee_tax",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="Added on top of the whole price, such as VAT.",
                        verbose_name="tax on the sharing fee (%)",
                    ),
                ),
                (
                    "community_price_add",
                    models.FloatField(
                        blank=True,
                        help_text="For the pro-rata and keys rules. Empty is midway between buy, less the fee, and sell.",
                        null=True,
                        verbose_name="community price (per kWh)",
                    ),
                ),
                (
                    "community_price_scale",
                    models.FloatField(
                        default=1,
                        help_text="Multiplies the series.",
                        verbose_name="community price scale (×)",
                    ),
                ),
                (
                    "community_price_tax",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="Added on top of the whole price, such as VAT.",
                        verbose_name="tax on the community price (%)",
                    ),
                ),
                (
                    "uncertainty_add",
                    models.FloatField(
                        default=0,
                        help_text="How far the community's net power may miss its forecast, as one standard deviation. At 0, runs take it from their own forecasts.",
                        verbose_name="uncertainty (kW)",
                    ),
                ),
                (
                    "uncertainty_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="uncertainty scale (×)"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "community_price_series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="For a price that varies; the figure is added to it.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="community price series",
                    ),
                ),
                (
                    "sharing_fee_series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="For a fee that varies; the figure is added to it.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="sharing fee series",
                    ),
                ),
                (
                    "uncertainty_series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="For one that varies; the figure is added to it.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="uncertainty series",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical community",
                "verbose_name_plural": "historical communities",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalBattery",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="How plans and warnings call it.", max_length=100, verbose_name="name"
                    ),
                ),
                (
                    "capacity_kwh",
                    models.FloatField(
                        help_text="The energy between 0% and 100%.", verbose_name="capacity (kWh)"
                    ),
                ),
                (
                    "charge_kw",
                    models.FloatField(
                        help_text="The most it takes from the microgrid.", verbose_name="charging power (kW)"
                    ),
                ),
                (
                    "discharge_kw",
                    models.FloatField(
                        default=0,
                        help_text="The most drawn from its cells. At 0 it never gives back.",
                        verbose_name="discharging power (kW)",
                    ),
                ),
                (
                    "efficiency",
                    microgrids.models.part.ShareField(
                        default=0.95,
                        help_text="Each way, charging and discharging.",
                        verbose_name="efficiency (%)",
                    ),
                ),
                (
                    "soc_initial",
                    microgrids.models.part.ShareField(
                        help_text="Used when neither a report nor a plan gives one.",
                        verbose_name="starting charge (%)",
                    ),
                ),
                (
                    "soc_min",
                    microgrids.models.part.ShareField(
                        default=0, help_text="Plans never go below it.", verbose_name="lowest charge (%)"
                    ),
                ),
                (
                    "soc_max",
                    microgrids.models.part.ShareField(
                        default=1, help_text="Plans never go above it.", verbose_name="highest charge (%)"
                    ),
                ),
                (
                    "soc_final",
                    microgrids.models.part.ShareField(
                        blank=True,
                        help_text="At least this. Empty means the starting charge.",
                        null=True,
                        verbose_name="charge at the day's end (%)",
                    ),
                ),
                (
                    "wear",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="One cost, or by power: 1 kW: 0.01; 4 kW: 0.03.",
                        verbose_name="wear (per kWh)",
                    ),
                ),
                (
                    "charge_from_grid",
                    models.BooleanField(
                        default=True,
                        help_text="If not, it never charges while the microgrid imports.",
                        verbose_name="may charge from the grid",
                    ),
                ),
                (
                    "export_to_grid",
                    models.BooleanField(
                        default=True,
                        help_text="If not, it never delivers while the microgrid exports.",
                        verbose_name="may export to the grid",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Where it is connected.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.microgrid",
                    ),
                ),
                (
                    "measured_power",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="If it has a meter of its own. Taking power is positive.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="measured power series",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical battery",
                "verbose_name_plural": "historical batteries",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalAppliance",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="How plans and warnings call it.", max_length=100, verbose_name="name"
                    ),
                ),
                (
                    "power_kw",
                    models.FloatField(
                        help_text="What one unit takes while it runs.", verbose_name="power (kW)"
                    ),
                ),
                (
                    "hours",
                    models.FloatField(
                        help_text="Each day, such as 1.5 or 1:30.", verbose_name="running time (hours)"
                    ),
                ),
                (
                    "windows",
                    models.CharField(
                        default="0-24",
                        help_text="Such as 22:00-07:00, 10-16.",
                        max_length=500,
                        verbose_name="may run (hours of the day)",
                    ),
                ),
                (
                    "interruptible",
                    models.BooleanField(
                        default=True,
                        help_text="Turn this off for a cycle that must run in one piece.",
                        verbose_name="may pause",
                    ),
                ),
                (
                    "count",
                    models.PositiveIntegerField(
                        default=1,
                        help_text="Identical ones, as in a block of flats.",
                        verbose_name="count (units)",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Where it is connected.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.microgrid",
                    ),
                ),
                (
                    "measured_power",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="If it has a meter of its own. Taking power is positive.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="measured power series",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical appliance",
                "verbose_name_plural": "historical appliances",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.AddField(
            model_name="community",
            name="community_price_series",
            field=models.ForeignKey(
                blank=True,
                help_text="For a price that varies; the figure is added to it.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="community price series",
            ),
        ),
        migrations.AddField(
            model_name="community",
            name="sharing_fee_series",
            field=models.ForeignKey(
                blank=True,
                help_text="For a fee that varies; the figure is added to it.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="sharing fee series",
            ),
        ),
        migrations.AddField(
            model_name="community",
            name="uncertainty_series",
            field=models.ForeignKey(
                blank=True,
                help_text="For one that varies; the figure is added to it.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="uncertainty series",
            ),
        ),
        migrations.CreateModel(
            name="Battery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="How plans and warnings call it.", max_length=100, verbose_name="name"
                    ),
                ),
                (
                    "capacity_kwh",
                    models.FloatField(
                        help_text="The energy between 0% and 100%.", verbose_name="capacity (kWh)"
                    ),
                ),
                (
                    "charge_kw",
                    models.FloatField(
                        help_text="The most it takes from the microgrid.", verbose_name="charging power (kW)"
                    ),
                ),
                (
                    "discharge_kw",
                    models.FloatField(
                        default=0,
                        help_text="The most drawn from its cells. At 0 it never gives back.",
                        verbose_name="discharging power (kW)",
                    ),
                ),
                (
                    "efficiency",
                    microgrids.models.part.ShareField(
                        default=0.95,
                        help_text="Each way, charging and discharging.",
                        verbose_name="efficiency (%)",
                    ),
                ),
                (
                    "soc_initial",
                    microgrids.models.part.ShareField(
                        help_text="Used when neither a report nor a plan gives one.",
                        verbose_name="starting charge (%)",
                    ),
                ),
                (
                    "soc_min",
                    microgrids.models.part.ShareField(
                        default=0, help_text="Plans never go below it.", verbose_name="lowest charge (%)"
                    ),
                ),
                (
                    "soc_max",
                    microgrids.models.part.ShareField(
                        default=1, help_text="Plans never go above it.", verbose_name="highest charge (%)"
                    ),
                ),
                (
                    "soc_final",
                    microgrids.models.part.ShareField(
                        blank=True,
                        help_text="At least this. Empty means the starting charge.",
                        null=True,
                        verbose_name="charge at the day's end (%)",
                    ),
                ),
                (
                    "wear",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="One cost, or by power: 1 kW: 0.01; 4 kW: 0.03.",
                        verbose_name="wear (per kWh)",
                    ),
                ),
                (
                    "charge_from_grid",
                    models.BooleanField(
                        default=True,
                        help_text="If not, it never charges while the microgrid imports.",
                        verbose_name="may charge from the grid",
                    ),
                ),
                (
                    "export_to_grid",
                    models.BooleanField(
                        default=True,
                        help_text="If not, it never delivers while the microgrid exports.",
                        verbose_name="may export to the grid",
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        help_text="Where it is connected.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="batteries",
                        to="microgrids.microgrid",
                    ),
                ),
                (
                    "measured_power",
                    models.ForeignKey(
                        blank=True,
                        help_text="If it has a meter of its own. Taking power is positive.",
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="measured power series",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "batteries",
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="appliance",
            name="measured_power",
            field=models.ForeignKey(
                blank=True,
                help_text="If it has a meter of its own. Taking power is positive.",
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="+",
                to="microgrids.series",
                verbose_name="measured power series",
            ),
        ),
        migrations.CreateModel(
            name="SeriesImport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(max_length=300)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("undone_at", models.DateTimeField(null=True)),
                (
                    "community",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="imports",
                        to="microgrids.community",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="SeriesBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("folded", models.BooleanField(default=False)),
                ("has_gaps", models.BooleanField(default=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("forecast", "forecast"),
                            ("estimated", "estimated"),
                            ("measured", "measured"),
                        ],
                        max_length=10,
                    ),
                ),
                ("start_ms", models.BigIntegerField()),
                ("end_ms", models.BigIntegerField()),
                ("data", models.BinaryField()),
                (
                    "series",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="microgrids.series",
                    ),
                ),
                (
                    "arrival",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="microgrids.seriesimport",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Tariff",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "valid_from",
                    models.DateField(
                        blank=True,
                        help_text="When prices change, add a tariff from that day, so the past stays as it was.",
                        null=True,
                    ),
                ),
                (
                    "valid_until",
                    models.DateField(
                        blank=True, help_text="Its last day. Empty means until the next one.", null=True
                    ),
                ),
                (
                    "buy_add",
                    models.FloatField(
                        help_text="The price of energy from the grid, or what is added to the series.",
                        verbose_name="buy price or markup (per kWh)",
                    ),
                ),
                (
                    "buy_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="buy scale (×)"
                    ),
                ),
                (
                    "buy_tax",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="Added on top of the whole price, such as VAT.",
                        verbose_name="tax on buying (%)",
                    ),
                ),
                (
                    "sell_add",
                    models.FloatField(
                        help_text="What feeding in earns, or what is added to the series.",
                        verbose_name="sell price or markup (per kWh)",
                    ),
                ),
                (
                    "sell_scale",
                    models.FloatField(
                        default=1, help_text="Multiplies the series.", verbose_name="sell scale (×)"
                    ),
                ),
                (
                    "sell_tax",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="Added on top of the whole price, such as VAT.",
                        verbose_name="tax on selling (%)",
                    ),
                ),
                (
                    "buy_series",
                    models.ForeignKey(
                        blank=True,
                        help_text="For a spot tariff: the market price.",
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="buy series",
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        help_text="The community that it belongs to.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tariffs",
                        to="microgrids.community",
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        blank=True,
                        help_text="For a member's own contract. Empty means everyone who has none.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tariffs",
                        to="microgrids.microgrid",
                    ),
                ),
                (
                    "sell_series",
                    models.ForeignKey(
                        blank=True,
                        help_text="For a spot tariff: the market price.",
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="sell series",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalTariffPeriod",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "price",
                    models.FloatField(
                        help_text="Replaces the usual price or markup, before tax.",
                        verbose_name="price (per kWh)",
                    ),
                ),
                (
                    "windows",
                    models.CharField(
                        default="0-24",
                        help_text="Such as 07:00-22:00.",
                        max_length=500,
                        verbose_name="hours of the day",
                    ),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        help_text="Such as mon-fri. Empty means all.",
                        max_length=100,
                        verbose_name="weekdays",
                    ),
                ),
                (
                    "months",
                    models.CharField(
                        blank=True, help_text="Such as oct-mar. Empty means all year.", max_length=100
                    ),
                ),
                (
                    "applies_to",
                    models.CharField(
                        choices=[("buy", "Buying"), ("sell", "Selling")],
                        default="buy",
                        help_text="Where periods overlap, the first one counts.",
                        max_length=20,
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="The tariff that it is in.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical time-of-use period",
                "verbose_name_plural": "historical time-of-use periods",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="TariffPeriod",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "price",
                    models.FloatField(
                        help_text="Replaces the usual price or markup, before tax.",
                        verbose_name="price (per kWh)",
                    ),
                ),
                (
                    "windows",
                    models.CharField(
                        default="0-24",
                        help_text="Such as 07:00-22:00.",
                        max_length=500,
                        verbose_name="hours of the day",
                    ),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        help_text="Such as mon-fri. Empty means all.",
                        max_length=100,
                        verbose_name="weekdays",
                    ),
                ),
                (
                    "months",
                    models.CharField(
                        blank=True, help_text="Such as oct-mar. Empty means all year.", max_length=100
                    ),
                ),
                (
                    "applies_to",
                    models.CharField(
                        choices=[("buy", "Buying"), ("sell", "Selling")],
                        default="buy",
                        help_text="Where periods overlap, the first one counts.",
                        max_length=20,
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        help_text="The tariff that it is in.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="periods",
                        to="microgrids.tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "time-of-use period",
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Vehicle",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="How plans and warnings call it.", max_length=100, verbose_name="name"
                    ),
                ),
                (
                    "capacity_kwh",
                    models.FloatField(
                        help_text="The energy between 0% and 100%.", verbose_name="capacity (kWh)"
                    ),
                ),
                (
                    "charge_kw",
                    models.FloatField(
                        help_text="The most it takes from the microgrid.", verbose_name="charging power (kW)"
                    ),
                ),
                (
                    "discharge_kw",
                    models.FloatField(
                        default=0,
                        help_text="The most drawn from its cells. At 0 it never gives back.",
                        verbose_name="discharging power (kW)",
                    ),
                ),
                (
                    "efficiency",
                    microgrids.models.part.ShareField(
                        default=0.95,
                        help_text="Each way, charging and discharging.",
                        verbose_name="efficiency (%)",
                    ),
                ),
                (
                    "soc_initial",
                    microgrids.models.part.ShareField(
                        help_text="Used when neither a report nor a plan gives one.",
                        verbose_name="starting charge (%)",
                    ),
                ),
                (
                    "soc_min",
                    microgrids.models.part.ShareField(
                        default=0, help_text="Plans never go below it.", verbose_name="lowest charge (%)"
                    ),
                ),
                (
                    "soc_max",
                    microgrids.models.part.ShareField(
                        default=1, help_text="Plans never go above it.", verbose_name="highest charge (%)"
                    ),
                ),
                (
                    "soc_final",
                    microgrids.models.part.ShareField(
                        blank=True,
                        help_text="At least this. Empty means the starting charge.",
                        null=True,
                        verbose_name="charge at the day's end (%)",
                    ),
                ),
                (
                    "wear",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="One cost, or by power: 1 kW: 0.01; 4 kW: 0.03.",
                        verbose_name="wear (per kWh)",
                    ),
                ),
                (
                    "charge_from_grid",
                    models.BooleanField(
                        default=True,
                        help_text="If not, it never charges while the microgrid imports.",
                        verbose_name="may charge from the grid",
                    ),
                ),
                (
                    "export_to_grid",
                    models.BooleanField(
                        default=True,
                        help_text="If not, it never delivers while the microgrid exports.",
                        verbose_name="may export to the grid",
                    ),
                ),
                (
                    "parked",
                    models.CharField(
                        help_text="When it is plugged in, such as 18:00-07:30.",
                        max_length=500,
                        verbose_name="parked (hours of the day)",
                    ),
                ),
                (
                    "soc_departure",
                    microgrids.models.part.ShareField(
                        default=0,
                        help_text="At least this, each time it leaves.",
                        verbose_name="charge on leaving (%)",
                    ),
                ),
                (
                    "trip_kwh",
                    models.FloatField(
                        default=0,
                        help_text="Used up each time it is away.",
                        verbose_name="energy per trip (kWh)",
                    ),
                ),
                (
                    "measured_power",
                    models.ForeignKey(
                        blank=True,
                        help_text="If it has a meter of its own. Taking power is positive.",
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="microgrids.series",
                        verbose_name="measured power series",
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        help_text="Where it is connected.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="vehicles",
                        to="microgrids.microgrid",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="HistoricalVehicleException",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        help_text="Such as sat, sun or mon-fri.",
                        max_length=100,
                        verbose_name="weekdays",
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        blank=True,
                        help_text="A date wins over a weekday.",
                        null=True,
                        verbose_name="or one date",
                    ),
                ),
                (
                    "skip",
                    models.BooleanField(
                        default=False, help_text="Leaves the device out of those days' plans."
                    ),
                ),
                (
                    "parked",
                    models.CharField(
                        blank=True,
                        help_text="0-24 for a day at home.",
                        max_length=500,
                        verbose_name="parked (hours of the day)",
                    ),
                ),
                (
                    "soc_departure",
                    microgrids.models.part.ShareField(
                        blank=True,
                        help_text="Empty means as usual.",
                        null=True,
                        verbose_name="charge on leaving (%)",
                    ),
                ),
                (
                    "trip_kwh",
                    models.FloatField(
                        blank=True,
                        help_text="Empty means as usual.",
                        null=True,
                        verbose_name="energy per trip (kWh)",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "vehicle",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Whose habit it is.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="microgrids.vehicle",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical vehicle exception",
                "verbose_name_plural": "historical vehicle exceptions",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="ChargeReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "time",
                    models.DateTimeField(
                        help_text="In the community's time. A report for midnight starts that day's plan."
                    ),
                ),
                (
                    "soc",
                    microgrids.models.part.ShareField(
                        help_text="As measured, also if it lies outside the store's range.",
                        verbose_name="charge (%)",
                    ),
                ),
                (
                    "battery",
                    models.ForeignKey(
                        blank=True,
                        help_text="The battery that reported.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reports",
                        to="microgrids.battery",
                    ),
                ),
                (
                    "microgrid",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="charge_reports",
                        to="microgrids.microgrid",
                    ),
                ),
                (
                    "vehicle",
                    models.ForeignKey(
                        blank=True,
                        help_text="Or the vehicle.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reports",
                        to="microgrids.vehicle",
                    ),
                ),
            ],
            options={
                "verbose_name": "reported charge",
                "ordering": ["-time"],
            },
        ),
        migrations.CreateModel(
            name="VehicleException",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        help_text="Such as sat, sun or mon-fri.",
                        max_length=100,
                        verbose_name="weekdays",
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        blank=True,
                        help_text="A date wins over a weekday.",
                        null=True,
                        verbose_name="or one date",
                    ),
                ),
                (
                    "skip",
                    models.BooleanField(
                        default=False, help_text="Leaves the device out of those days' plans."
                    ),
                ),
                (
                    "parked",
                    models.CharField(
                        blank=True,
                        help_text="0-24 for a day at home.",
                        max_length=500,
                        verbose_name="parked (hours of the day)",
                    ),
                ),
                (
                    "soc_departure",
                    microgrids.models.part.ShareField(
                        blank=True,
                        help_text="Empty means as usual.",
                        null=True,
                        verbose_name="charge on leaving (%)",
                    ),
                ),
                (
                    "trip_kwh",
                    models.FloatField(
                        blank=True,
                        help_text="Empty means as usual.",
                        null=True,
                        verbose_name="energy per trip (kWh)",
                    ),
                ),
                (
                    "vehicle",
                    models.ForeignKey(
                        help_text="Whose habit it is.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="exceptions",
                        to="microgrids.vehicle",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "loss",
                    microgrids.models.part.ShareField(
                        blank=True,
                        help_text="Empty means that distance gives the loss.",
                        null=True,
                        verbose_name="loss (%)",
                    ),
                ),
                (
                    "limit_kw",
                    models.FloatField(
                        blank=True,
                        help_text="The most power sent over it. Empty means no limit.",
                        null=True,
                        verbose_name="limit (kW)",
                    ),
                ),
                (
                    "connected",
                    models.BooleanField(
                        default=True, help_text="Turn this off for a pair that may never trade."
                    ),
                ),
                (
                    "first",
                    models.ForeignKey(
                        help_text="One end of the link.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="microgrids.microgrid",
                        verbose_name="between",
                    ),
                ),
                (
                    "second",
                    models.ForeignKey(
                        help_text="It applies in both directions.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="microgrids.microgrid",
                        verbose_name="and",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "constraints": [
                    models.UniqueConstraint(fields=("first", "second"), name="one_link_per_pair")
                ],
            },
        ),
        migrations.CreateModel(
            name="Role",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("operator", "Operator"), ("viewer", "Viewer")],
                        help_text="An operator edits, plans and bills. A viewer reads the results.",
                        max_length=10,
                        verbose_name="role",
                    ),
                ),
                (
                    "community",
                    models.ForeignKey(
                        help_text="The one community that this role opens.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="roles",
                        to="microgrids.community",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        help_text="Who has the role.",
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="roles",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("community", "user"), name="one_role_per_community")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.UniqueConstraint(fields=("community", "name"), name="one_series_per_name"),
        ),
        migrations.AddConstraint(
            model_name="microgrid",
            constraint=models.UniqueConstraint(fields=("community", "name"), name="one_microgrid_per_name"),
        ),
        migrations.AddIndex(
            model_name="seriesblock",
            index=models.Index(
                fields=["series", "folded", "end_ms", "start_ms"], name="microgrids__series__f330f2_idx"
            ),
        ),
        migrations.AddIndex(
            model_name="chargereport",
            index=models.Index(fields=["microgrid", "time"], name="microgrids__microgr_c5c057_idx"),
        ),
        migrations.AddConstraint(
            model_name="chargereport",
            constraint=models.UniqueConstraint(
                fields=("battery", "time"), name="one_battery_report_per_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="chargereport",
            constraint=models.UniqueConstraint(
                fields=("vehicle", "time"), name="one_vehicle_report_per_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="chargereport",
            constraint=models.CheckConstraint(
                condition=models.Q(("battery", None), ("vehicle", None), _connector="XOR"),
                name="report_of_one_store",
                violation_error_message="Choose either a battery or a vehicle.",
            ),
        ),
    ]
