from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class MicrogridsConfig(AppConfig):
    default = True
    name = "microgrids"
    verbose_name = "Set-up"


class OperatorAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "microgrids.admin_site.OperatorSite"
