from django.apps import AppConfig


class ForecastsConfig(AppConfig):
    name = "community.forecasts"
