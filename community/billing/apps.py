from django.apps import AppConfig

from community.site.navigation import Page


class BillingConfig(AppConfig):
    name = "community.billing"
    step_modules = ("community.billing.steps", "community.billing.documents")
    pages = (
        Page("Settlements", "receipt_long", "settlements", "Billing", "books", 10, under=("/settlements/",)),
        Page("Community account", "account_balance_wallet", "community_account", "Billing", "books", 60),
        Page(
            "Billing terms",
            "contract",
            "admin:microgrids_billingterms_changelist",
            "Billing",
            "treasurer",
            65,
        ),
        Page("Invoice details", "badge", "issuer", "Billing", "treasurer", 70),
    )
