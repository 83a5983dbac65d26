from django.apps import AppConfig


class StudiesConfig(AppConfig):
    name = "community.studies"
    step_modules = ("community.studies.what_if", "community.studies.methods")
