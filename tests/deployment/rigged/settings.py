from community.site.settings import *  # noqa: F403
from community.site.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "tests.deployment.rigged"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
