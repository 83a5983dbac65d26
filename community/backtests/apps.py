from django.apps import AppConfig

from community.site.navigation import Page


class BacktestsConfig(AppConfig):
    name = "community.backtests"
    step_modules = ("community.backtests.steps",)
    pages = (Page("Backtests", "history", "backtests", "Studies", order=60, under=("/backtests/",)),)

    def ready(self) -> None:
        from community.backtests.steps import drop_working_data
        from community.jobs.queue import job_ended

        job_ended.connect(drop_working_data)
