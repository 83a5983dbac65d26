from django.apps import AppConfig

from community.site.navigation import Page


class MembersConfig(AppConfig):
    name = "community.members"
    pages = (Page("My energy", "person", "member_home", audience="member", order=5),)
