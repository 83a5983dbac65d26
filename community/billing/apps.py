from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "community.billing"
    step_modules = ("community.billing.steps", "community.billing.documents")
