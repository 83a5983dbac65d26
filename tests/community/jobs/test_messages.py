"""Telling workers of work, here through the embedded broker."""

from queue import Empty

import pytest
from kombu import Connection

from community.jobs import queue
from community.jobs.celery import app
from community.planning.starting import start_run
from tests.building import DATE, make_community


def lose_messages():
    with app.connection_for_write() as connection:
        connection.default_channel.queue_purge("work")


@pytest.mark.django_db
def test_a_due_step_gets_one_message_and_another_only_if_that_is_lost():
    lose_messages()
    due = start_run(make_community(), DATE).job.steps.filter(stage=0).count()
    for call in (queue.announce, queue.announce, queue.sweep):
        call()
        assert queue.messages_waiting() == due

    lose_messages()
    queue.announce()
    assert queue.messages_waiting() == 0
    queue.sweep()
    assert queue.messages_waiting() == due


def test_the_embedded_broker_keeps_order_and_passes_over_damaged_files(tmp_path):
    (tmp_path / "0-cut-short.draft").write_text('{"bo')
    (tmp_path / "0-emptied.letters").touch()
    transport = app.conf.broker_transport
    with Connection(transport=transport, transport_options={"folder": str(tmp_path)}) as connection:
        letters = connection.SimpleQueue("letters", no_ack=True)
        for letter in "abc":
            letters.put(letter)
        assert [letters.get_nowait().payload for _ in range(3)] == ["a", "b", "c"]
        with pytest.raises(Empty):
            letters.get_nowait()
