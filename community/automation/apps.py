from django.apps import AppConfig

from community.site.navigation import Page


class AutomationConfig(AppConfig):
    name = "community.automation"
    step_modules = ("community.automation.fetching.schedule",)
    pages = (Page("Automation", "schedule", "automation", "Set-up", "operator", 50, under=("/feeds/",)),)

    def ready(self) -> None:
        from community.automation import receivers  # noqa: F401
