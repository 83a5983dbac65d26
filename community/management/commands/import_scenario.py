from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from community.management.site_command import SiteCommand
from microgrids.stored.exchange import import_scenario


class Command(SiteCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario's YAML file")
        parser.add_argument("--name", help="another name for the community than the file's")

    def handle(self, scenario: Path, name: str | None, **options: Any) -> None:
        community = import_scenario(scenario, name=name)
        self.stdout.write(
            f"Imported {community}, with {community.microgrids.count()} microgrids "
            f"and {community.series.count()} series."
        )
