from django.apps import AppConfig

from community.site.navigation import Page


class BillingConfig(AppConfig):
    name = "community.billing"
    step_modules = ("community.billing.steps",)
    pages = (
        Page("Settlements", "receipt_long", "settlements", "Billing", "books", 10, under=("/settlements/",)),
    )
