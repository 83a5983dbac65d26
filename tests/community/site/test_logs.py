import logging

import pytest

from community.site.logs import LineFormatter, about


def line(message):
    return LineFormatter().format(logging.makeLogRecord({"msg": message, "levelname": "INFO"}))


def test_a_line_names_the_work_that_it_belongs_to():
    with about("run 12"):
        assert line("done").endswith("INFO [run 12] done")
    assert line("idle").endswith("INFO idle")


@pytest.mark.parametrize(
    "message",
    [
        "Cannot connect to redis://:hunter2@localhost:6379/0",
        "postgres://me:hunter2@x@localhost/site is away",
        "host=localhost password=hunter2 dbname=site",
        "Authorization: Bearer hunter2",
        "Not Found: /invitations/hunter2/",
        "Forbidden: /reset/hunter2/",
    ],
)
def test_a_line_holds_no_secret(message):
    assert "hunter2" not in line(message)
    assert "***" in line(message)
