"""The base of the commands that work on a site's state."""

import argparse
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from community.cli.main import SITE_COMMANDS
from community.serving.upgrade import upgrade_database
from community.site.logs import without_secrets
from community.site.middleware import storage_fault
from microgrids.models import Community
from microgrids.values.fields import suggestion
from solver.errors import InputError


class SiteCommand(BaseCommand):
    """Creates or upgrades the database before `handle` runs."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--traceback", "--no-color", "--force-color"),
    }
    upgrades_first = True

    def create_parser(self, prog_name: str, subcommand: str, **options: Any) -> CommandParser:
        self.help = SITE_COMMANDS[subcommand]
        parser = super().create_parser(prog_name, subcommand, **options)
        # `community.cli.main` has taken this option already. It stands here for --help.
        parser.add_argument(
            "--data",
            metavar="DIR",
            default=argparse.SUPPRESS,
            help="the site's folder (default: COMMONWATT_DATA, else your data folder)",
        )
        return parser

    def execute(self, *arguments: Any, **options: Any) -> Any:
        try:
            if self.upgrades_first:
                upgrade_database()
            return super().execute(*arguments, **options)
        except Exception as error:
            if words := storage_fault(error):
                raise CommandError(without_secrets(f"{words} ({str(error).strip()})")) from error
            if isinstance(error, PermissionError):
                raise CommandError(f"{error.filename} can't be used: {error.strerror}") from error
            raise


def community_named(name: str) -> Community:
    if community := Community.objects.filter(name=name).first():
        return community
    names = list(Community.objects.values_list("name", flat=True))
    hint = suggestion(name, names) or (f"; there is {', '.join(names)}" if names else "; this site has none")
    raise InputError(f"no community is named '{name}'{hint}")
