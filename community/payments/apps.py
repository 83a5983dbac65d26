from importlib import import_module

from django.apps import AppConfig

from community.site.navigation import Page


class PaymentsConfig(AppConfig):
    name = "community.payments"
    pages = (Page("Payments", "payments", "open_items", "Billing", "treasurer", 30, under=("/payments/",)),)
    step_modules = ("community.payments.letters.sending",)

    def ready(self) -> None:
        import_module("community.payments.receivers")
