from django.apps import AppConfig

from community.site.navigation import Page


class DashboardsConfig(AppConfig):
    name = "community.dashboards"
    pages = (Page("Home", "home", "home", order=10),)
