import gc

from django.apps import AppConfig


class CommunityConfig(AppConfig):
    name = "community"

    def ready(self) -> None:
        # A large community is many small objects and few cycles. By default, collecting takes a quarter of
        # the time that reading one does.
        gc.set_threshold(50_000)
