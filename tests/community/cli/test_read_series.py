import subprocess
import sys

from tests.microgrids.readers.reading import SAMPLES
from tests.outside import ROOT


def read_series(file, *options):
    command = [sys.executable, ROOT / "manage.py", "read_series", file, *options]
    return subprocess.run(command, capture_output=True, text=True)


def test_it_prints_utc_intervals_that_it_reads_back_unchanged(tmp_path):
    source, printed = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text(
        "Time;Price (EUR/MWh)\n13.06.2025 00:00;91,12\n13.06.2025 01:00;oops\n13.06.2025 02:00;-5"
    )
    options = ("--quantity", "price", "--time-zone", "-05:00")

    result = read_series(source, *options)
    printed.write_text(result.stdout)

    assert result.stdout.splitlines() == [
        "start,end,value",
        "2025-06-13T05:00:00Z,2025-06-13T06:00:00Z,0.09112",
        "2025-06-13T07:00:00Z,2025-06-13T08:00:00Z,-0.005",
    ]
    assert 'Line 3: "oops"' in result.stderr
    assert read_series(printed, *options).stdout == result.stdout


def test_an_ambiguous_file_exits_with_2_and_names_the_option():
    result = read_series(SAMPLES / "long.csv", "--quantity", "power", "--time-zone", "UTC")
    assert (result.returncode, result.stdout) == (2, "")
    assert "--column" in result.stderr
    assert '"Bakery", "School"' in result.stderr
    assert "Traceback" not in result.stderr


def test_an_empty_reply_exits_with_2_and_says_that_the_values_are_not_out_yet(tmp_path):
    (reply := tmp_path / "reply.json").write_text('{"data": []}')
    result = read_series(reply, "--quantity", "price", "--time-zone", "UTC")
    assert (result.returncode, result.stdout) == (2, "")
    assert "reply.json: The reply holds no values: they are not out yet." in result.stderr
