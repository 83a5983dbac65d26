from django.apps import AppConfig

from community.site.navigation import Page


class AccountsConfig(AppConfig):
    name = "community.accounts"
    pages = (
        Page("People", "manage_accounts", "people", "Set-up", "operator", 55),
        Page("Users", "badge", "users", "Site", "superuser", 20),
    )
