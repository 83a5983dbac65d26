from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from community.files.folder import write_folder
from community.management.site_command import SiteCommand, community_named
from microgrids.stored.exchange import export_scenario


class Command(SiteCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME", help="the community's name")
        parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where the files go")

    def handle(self, name: str, out: Path, **options: Any) -> None:
        write_folder(out, export_scenario(community_named(name)))
        self.stdout.write(f"Wrote {out / 'scenario.yaml'}.")
