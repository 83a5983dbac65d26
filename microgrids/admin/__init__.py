"""Where operators edit what a scenario holds."""

from django.contrib import admin
from unfold.admin import ModelAdmin

from microgrids import models

admin.site.register(
    [
        *(models.Community, models.Microgrid, models.Member, models.Tariff),
        *(models.Link, models.Series, models.ChargeReport),
    ],
    ModelAdmin,
)
