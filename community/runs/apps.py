from django.apps import AppConfig

from community.site.navigation import Page


class RunsConfig(AppConfig):
    name = "community.runs"
    step_modules = ("community.planning.steps",)
    pages = (Page("Runs", "play_circle", "runs", order=20, under=("/runs/",)),)

    def ready(self) -> None:
        from community.jobs.queue import job_ended
        from community.runs.publishing import publish_replacement

        job_ended.connect(publish_replacement)
