from django.apps import AppConfig


class BacktestsConfig(AppConfig):
    name = "community.backtests"
    step_modules = ("community.backtests.steps",)

    def ready(self) -> None:
        from community.backtests.steps import drop_working_data
        from community.jobs.queue import job_ended

        job_ended.connect(drop_working_data)
