import gc

from django.apps import AppConfig

from community.site.navigation import Page


def _admin_list(title: str, icon: str, model: str, order: int) -> Page:
    return Page(title, icon, f"admin:microgrids_{model}_changelist", "Set-up", "operator", order)


class CommunityConfig(AppConfig):
    name = "community"
    pages = (
        _admin_list("Microgrids", "home_work", "microgrid", 10),
        _admin_list("Members", "group", "member", 15),
        _admin_list("Tariffs", "sell", "tariff", 20),
        _admin_list("Links", "cable", "link", 30),
        _admin_list("Series", "timeline", "series", 35),
        _admin_list("Reported charge", "battery_horiz_075", "chargereport", 40),
        _admin_list("Community settings", "tune", "community", 60),
    )

    def ready(self) -> None:
        # A large community is many small objects and few cycles. By default, collecting takes a quarter of
        # the time that reading one does.
        gc.set_threshold(50_000)
