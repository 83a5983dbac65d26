from django.apps import AppConfig

from community.site.navigation import Page


class ForecastsConfig(AppConfig):
    name = "community.forecasts"
    pages = (Page("Forecasts", "partly_cloudy_day", "forecasts", "Data", order=60),)
