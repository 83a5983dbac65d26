"""The first user. There is no default password."""

import os
import secrets

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction


def create_first_admin() -> str:
    """Create `admin` unless the site has a superuser. Returns what to tell the person who started it."""
    if User.objects.filter(is_superuser=True).exists() or User.objects.filter(username="admin").exists():
        return ""
    given = os.environ.get("COMMONWATT_ADMIN_PASSWORD")
    password = given or secrets.token_hex(8)
    try:
        with transaction.atomic():
            User.objects.create_superuser("admin", password=password)
    except IntegrityError:
        # Another web process, started at the same time, was first.
        return ""
    if given:
        return "Log in as admin, with the password in COMMONWATT_ADMIN_PASSWORD."
    return f"Log in as admin, with the password {password}\nIt is shown only this once."
