from django.apps import AppConfig

from community.site.navigation import Page


class MeasuredConfig(AppConfig):
    name = "community.measured"
    step_modules = ("community.measured.steps",)
    pages = (Page("Measured", "electric_meter", "measured", order=15),)
