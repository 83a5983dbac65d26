from django.apps import AppConfig

from community.site.navigation import Page


class UploadsConfig(AppConfig):
    name = "community.uploads"
    step_modules = ("community.uploads.steps",)
    pages = (
        Page("Upload", "upload_file", "new_upload", "Data", "operator", 10, under=("/uploads/",)),
        Page("Imports", "history", "imports", "Data", order=20, under=("/imports/",)),
        Page("Held back", "back_hand", "held_values", "Data", order=25),
        Page(
            "Coverage", "calendar_view_month", "coverage", "Data", order=30, under=("/series/", "/fillings/")
        ),
        Page("Add members", "group_add", "add_members", "Set-up", "operator", 17),
    )
