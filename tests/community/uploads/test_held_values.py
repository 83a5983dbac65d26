import re

from django.urls import reverse

from microgrids.models import SeriesImport
from microgrids.series_store.filling import fill_gaps
from microgrids.series_store.layers import read_layers
from solver.day import from_epoch_ms
from tests.community.uploads.sending import table, text_of, values_of

WILD = table({"Baker load (kW)": [1, 9000, 2]})


def decide(client, community, decision, page=None, **more):
    page = page or client.get(reverse("held_values", args=[community.pk]))
    hidden = dict(re.findall(r'name="(held|seen)" value="(\w+)"', page.content.decode()))
    form = hidden | {"decision": decision} | more
    return text_of(client.post(reverse("decide_held_values", args=[community.pk]), form, follow=True))


def undo(client, arrival):
    return text_of(client.post(reverse("undo_import", args=[arrival.pk]), follow=True))


def test_an_upload_holds_back_what_cannot_be_right_until_it_is_accepted(send, client, community):
    draft = send(WILD)
    assert "1 value would be held back" in draft.text
    draft.imported()
    assert values_of(community, "Baker load") == [1, 2]
    assert "See what is held back" in text_of(client.get(reverse("home", args=[community.pk])))
    page = client.get(reverse("held_values", args=[community.pk]))
    assert "9,000 kW on 2025-06-20 from 01:00 to 02:00" in text_of(page)
    assert "are accepted" in decide(client, community, "accept", page)
    assert "nothing was done" in decide(client, community, "accept", page)
    assert values_of(community, "Baker load") == [1, 9000, 2]


def test_values_can_be_accepted_in_the_preview(send, community):
    assert send(WILD).assign(accepts="on").imported().is_accepted
    assert (values_of(community, "Baker load"), community.held_values.count()) == ([1, 9000, 2], 0)


def test_a_mended_value_is_judged_too(send, client, community):
    send(WILD).imported()
    assert "either a factor or a value" in decide(client, community, "mend")
    assert "can't be right either" in decide(client, community, "mend", factor="0,5")
    assert "are mended" in decide(client, community, "mend", value="1.5")
    assert (values_of(community, "Baker load"), community.held_values.count()) == ([1, 1.5, 2], 0)


def test_held_values_go_with_an_undo_a_better_file_or_the_operators_word(send, client, community):
    undo(client, send(WILD).imported())
    assert not community.held_values.exists()
    send(WILD).imported()
    assert "Nothing is held back" in decide(client, community, "discard")
    send(WILD).imported()
    send(table({"Baker load (kW)": [1, 3, 2]})).imported()
    assert not community.held_values.exists()


def test_an_undo_takes_back_the_gaps_that_were_filled_from_it_and_no_others(send, client, community):
    send(table({"Baker load (kW)": [1, "", 3]})).imported()
    elsewhere = send(table({"Baker load (kW)": [4, 4]}, "2025-06-22 10:00")).imported()
    wrong = send(table({"Baker load (kW)": [9, 3]}, "2025-06-20 02:00")).imported()
    edges_ms = read_layers(community)["Baker load"]["measured"].edges_ms
    fill = fill_gaps(community, ["Baker load"], (from_epoch_ms(edges_ms[0]), from_epoch_ms(edges_ms[3])))
    undo(client, elsewhere)
    assert values_of(community, "Baker load") == [1, 5, 9, 3]
    assert "Gaps in Baker load had been filled from its values" in undo(client, wrong)
    assert values_of(community, "Baker load") == [1, 3]
    assert SeriesImport.objects.get(pk=fill.pk).undone_at


def test_an_undo_brings_back_the_destination_that_was_remembered_before(send, client):
    def sent(value):
        return send({"export 2025-06.csv": table({"x (kW)": [value, 2]})})

    sent(1).assign({"x (kW)": ("load", "Baker")}).imported()
    undo(client, sent(2).assign({"x (kW)": ("series", "elsewhere")}).imported())
    assert sent(3).targets == {"x (kW)": ("load", "Baker")}


def test_a_meter_number_outweighs_the_home_of_last_time(send, community):
    def sent(value):
        return send(table({"4711001 (kW)": [value, 2]}))

    sent(1).assign({"4711001 (kW)": ("meter_net", "Baker")}).imported()
    other = community.microgrids.exclude(name="Baker").first()
    community.microgrids.filter(pk=other.pk).update(meter_number="4711001")
    assert sent(3).targets == {"4711001 (kW)": ("meter_net", other.name)}
