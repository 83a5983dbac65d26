"""Users have pages of their own, and roles take the place of groups."""

from django.contrib import admin
from django.contrib.auth import admin as _registers_them  # noqa: F401
from django.contrib.auth.models import Group, User

for _model in (User, Group):
    if admin.site.is_registered(_model):
        admin.site.unregister(_model)
