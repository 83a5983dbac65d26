import signal
import sys
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import connection

from community.management.site_command import SiteCommand
from community.serving import services, web
from community.serving.first_start import create_first_admin
from community.serving.locks import site_running
from community.serving.static_files import gather_static_files
from community.serving.supervisor import Supervisor

PARTS = ("web", "worker", "clock")


class Command(SiteCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default: 8000")
        parser.add_argument(
            "--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)"
        )
        parser.add_argument("--demo", action="store_true", help="add three communities with made-up series")
        parser.add_argument(
            "--only", choices=PARTS, help="run one part, for a site that spans processes or machines"
        )

    def handle(self, host: str, port: int, demo: bool, only: str | None, **options: Any) -> None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with site_running():
            self._serve([only] if only else PARTS, host, port, demo)

    def _serve(self, parts: Sequence[str], host: str, port: int, demo: bool) -> None:
        listener = web.listen(host, port) if "web" in parts else None
        supervisor = Supervisor()
        try:
            self._say(services.start_broker(supervisor) if parts == PARTS else services.shared_broker())
            if listener:
                self._prepare_site(demo)
            for part in set(parts) - {"web"}:
                supervisor.start(part, services.command_of(part))
            connection.close()
            if listener:
                web.serve(listener, host, lambda url: self._say(f"Commonwatt is at {url}. Ctrl-C stops it."))
            else:
                self._say(f"The {parts[0]} is running. Ctrl-C stops it.")
                signal.pause()
        except KeyboardInterrupt:
            pass
        finally:
            # A second Ctrl-C must not cut the stopping short.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            supervisor.stop()

    def _prepare_site(self, demo: bool) -> None:
        self._say(f"The site's data is in {settings.DATA_DIR}.")
        self._say(services.solver_words())
        gather_static_files()
        if demo:
            from community.demo.loading import load_demo

            load_demo(self._say)
        if words := create_first_admin():
            self._say(words)

    def _say(self, words: str) -> None:
        self.stdout.write(words)
        sys.stdout.flush()
