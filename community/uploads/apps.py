from django.apps import AppConfig


class UploadsConfig(AppConfig):
    name = "community.uploads"
    step_modules = ("community.uploads.steps", "community.uploads.housekeeping")

    def ready(self) -> None:
        from community.jobs.tasks import minute_passed

        minute_passed.connect(_on_the_minute)


def _on_the_minute(**_: object) -> None:
    """Import late, so that commands start quickly."""
    from community.uploads.housekeeping import queue_merging

    queue_merging()
