"""Takes other libraries' pages out of the admin. Users have pages of their own, and roles replace groups."""

from importlib import import_module

from django.apps import apps
from django.contrib import admin

for _app in map(apps.get_app_config, ("auth", "django_plotly_dash")):
    import_module(f"{_app.name}.admin")
    admin.site.unregister([model for model in _app.get_models() if admin.site.is_registered(model)])
