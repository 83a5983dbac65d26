from django.test import Client

from community.api import limits
from community.api.models import Token


def ask(secret, address="127.0.0.1"):
    return Client(REMOTE_ADDR=address).get(
        "/api/v1/communities", headers={"Authorization": f"Bearer {secret}"}
    )


def test_an_address_waits_after_many_wrong_tokens_but_its_good_ones_pass(
    api, clock, django_assert_num_queries
):
    assert ask(api.secret).status_code == 200
    assert {ask(f"cw_{number}").status_code for number in range(limits.WRONG_TOKENS_PER_MINUTE)} == {401}
    clock.shift(45)
    with django_assert_num_queries(0):
        refusal = ask("cw_another")
    assert (refusal.status_code, refusal["Retry-After"]) == (429, "15")
    assert "60 wrong tokens" in refusal.json()["message"]
    assert ask(api.secret).status_code == 200
    assert ask("cw_another", "127.0.0.2").status_code == 401

    Token.objects.all().delete()
    assert [ask(api.secret).status_code for _ in range(2)] == [401, 429]
    clock.shift(15)
    assert ask("cw_another").status_code == 401
