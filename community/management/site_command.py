"""The base of the commands that work on a site's state."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from community.cli.main import SITE_COMMANDS
from community.serving.upgrade import upgrade_database
from community.site.logs import without_secrets
from community.site.middleware import storage_fault
from microgrids.models import Community
from microgrids.values.fields import suggestion
from solver.errors import InputError
from solver.messages import Message


@contextmanager
def explaining_faults() -> Iterator[None]:
    """Turn a fault of the storage or its rights into one line, rather than a traceback."""
    try:
        yield
    except Exception as error:
        if fault := storage_fault(error):
            raise CommandError(without_secrets(f"{fault} ({str(error).strip()})")) from error
        if isinstance(error, PermissionError):
            denied = Message(
                "storage.denied", "{path} can't be used: {cause}", path=error.filename, cause=error.strerror
            )
            raise CommandError(denied) from error
        raise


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

    @explaining_faults()
    def execute(self, *arguments: Any, **options: Any) -> Any:
        if self.upgrades_first:
            upgrade_database()
        return super().execute(*arguments, **options)


def community_named(name: str) -> Community:
    if community := Community.objects.filter(name=name).first():
        return community
    names = list(Community.objects.values_list("name", flat=True))
    if not names:
        raise InputError(
            Message("community.none_yet", "no community is named '{name}'; this site has none", name=name)
        )
    hint = suggestion(name, names) or Message("community.others", "; there is {names}", names=names)
    raise InputError(
        Message("community.unknown", "no community is named '{name}'{hint}", name=name, hint=hint)
    )
