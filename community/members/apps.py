from django.apps import AppConfig
from django.utils.translation import gettext_noop

from community.site.navigation import Page


class MembersConfig(AppConfig):
    name = "community.members"
    pages = (Page(gettext_noop("My energy"), "person", "member_home", audience="member", order=5),)
