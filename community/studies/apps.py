from django.apps import AppConfig

from community.site.navigation import Page


class StudiesConfig(AppConfig):
    name = "community.studies"
    step_modules = ("community.studies.what_if", "community.studies.methods")
    pages = (
        Page("What if", "science", "what_ifs", "Studies", order=10, under=("/what-ifs/",)),
        Page("Methods", "balance", "method_studies", "Studies", order=20, under=("/method-studies/",)),
    )
