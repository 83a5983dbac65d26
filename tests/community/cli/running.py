from unittest.mock import patch

from community.cli.main import main


def run_command(*words, **options):
    """Run a command in this process, with one worker, and give its exit status."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in {"workers": 1, **options}.items()]
    with patch("sys.argv", ["commonwatt", *map(str, words), *flags]):
        try:
            main()
        except SystemExit as stop:
            return stop.code
    return 0
