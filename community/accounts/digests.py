"""Secrets that the database knows only by their hash, so that a copy of it opens nothing."""

import hashlib
import secrets


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest_of(secret: str) -> str:
    """Hash a secret. It can't be guessed, so unlike a password it needs neither salt nor a slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
