from django.apps import AppConfig

from community.site.navigation import Page


class UploadsConfig(AppConfig):
    name = "community.uploads"
    step_modules = ("community.uploads.steps", "community.uploads.housekeeping")
    pages = (
        Page("Upload", "upload_file", "new_upload", "Data", "operator", 10, under=("/uploads/",)),
        Page("Imports", "history", "imports", "Data", order=20, under=("/imports/",)),
        Page("Held back", "back_hand", "held_values", "Data", order=25),
        Page(
            "Coverage", "calendar_view_month", "coverage", "Data", order=30, under=("/series/", "/fillings/")
        ),
        Page("Add members", "group_add", "add_members", "Set-up", "operator", 17),
    )

    def ready(self) -> None:
        from community.jobs.tasks import minute_passed

        minute_passed.connect(_on_the_minute)


def _on_the_minute(**_: object) -> None:
    """Import late, so that commands start quickly."""
    from community.uploads.housekeeping import queue_merging

    queue_merging()
