from django.apps import AppConfig


class RunsConfig(AppConfig):
    name = "community.runs"
    step_modules = ("community.planning.steps",)

    def ready(self) -> None:
        from community.jobs.queue import job_ended
        from community.runs.publishing import publish_replacement

        job_ended.connect(publish_replacement)
