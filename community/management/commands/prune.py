from typing import Any

from django.core.management.base import CommandParser

from community.management.site_command import SiteCommand, community_named
from community.serving.pruning import delete_runs, prunable_runs
from microgrids.models import Community
from solver.errors import InputError
from solver.messages import Message

MOST_DAYS = 36_500


class Command(SiteCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--older-than", type=int, required=True, metavar="DAYS", help="by the day that a run plans"
        )
        parser.add_argument("--community", metavar="NAME", help="default: all")
        parser.add_argument(
            "--published",
            action="store_true",
            help="published plans too; a later settlement of their days then pays no compensation",
        )
        parser.add_argument("--dry-run", action="store_true", help="only count them")

    def handle(
        self, older_than: int, community: str | None, published: bool, dry_run: bool, **options: Any
    ) -> None:
        if not 1 <= older_than <= MOST_DAYS:
            raise InputError(
                Message(
                    "prune.days",
                    "--older-than must be from 1 to {most:,} days, not {days}",
                    most=MOST_DAYS,
                    days=older_than,
                )
            )
        for one in [community_named(community)] if community else Community.objects.all():
            runs, total = prunable_runs(one, older_than, published=published), one.runs.count()
            did = f"would delete {runs.count()}" if dry_run else f"deleted {delete_runs(runs)}"
            self.stdout.write(f"{one}: {did} of {total} runs.")
