from django.apps import AppConfig

from community.site.navigation import Page


class JobsConfig(AppConfig):
    name = "community.jobs"
    pages = (Page("Status", "monitor_heart", "status", "Site", "superuser"),)
