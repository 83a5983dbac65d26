from importlib import import_module

from django.apps import AppConfig


class PaymentsConfig(AppConfig):
    name = "community.payments"
    step_modules = ("community.payments.letters.sending",)

    def ready(self) -> None:
        import_module("community.payments.receivers")
