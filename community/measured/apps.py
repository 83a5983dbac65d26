from django.apps import AppConfig


class MeasuredConfig(AppConfig):
    name = "community.measured"
    step_modules = ("community.measured.steps",)
