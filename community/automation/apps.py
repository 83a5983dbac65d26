from django.apps import AppConfig


class AutomationConfig(AppConfig):
    name = "community.automation"
    step_modules = ("community.automation.fetching.schedule",)

    def ready(self) -> None:
        from community.automation import receivers  # noqa: F401
