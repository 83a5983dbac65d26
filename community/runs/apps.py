from django.apps import AppConfig

from community.site.navigation import Page


class RunsConfig(AppConfig):
    name = "community.runs"
    pages = (Page("Runs", "play_circle", "runs", order=20, under=("/runs/",)),)
