from django.apps import AppConfig


class StudiesConfig(AppConfig):
    name = "community.studies"
    step_modules = (
        "community.studies.what_if",
        "community.studies.methods",
        "community.studies.purchases.steps",
    )

    def ready(self) -> None:
        from community.jobs.queue import job_ended
        from community.studies.purchases.steps import drop_recorded_days

        job_ended.connect(drop_recorded_days)
