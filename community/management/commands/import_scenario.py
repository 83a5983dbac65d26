from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from community.management.site_command import SiteCommand
from microgrids.stored.exchange import import_scenario
from solver.messages import Message


class Command(SiteCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario's YAML file")
        parser.add_argument("--name", help="another name for the community than the file's")

    def handle(self, scenario: Path, name: str | None, **options: Any) -> None:
        community = import_scenario(scenario, name=name, warn=self._warn)
        imported = Message(
            "scenario.imported_by_command",
            "Imported {community}, with {count} microgrid and {series} series.",
            "Imported {community}, with {count} microgrids and {series} series.",
            community=community.name,
            count=community.microgrids.count(),
            series=community.series.count(),
        )
        self.stdout.write(str(imported))

    def _warn(self, implausible: list[Message]) -> None:
        for message in implausible:
            self.stderr.write(f"Warning: {message}")
