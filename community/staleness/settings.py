"""Which settings differ between two scenarios, given as plain data."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from microgrids.ordering import natural_key
from solver.messages import Message, few_of, listed

Keys = Mapping[str, Any]
# A microgrid's name, or None for the community, and one of its keys, or None for the whole microgrid.
Setting = tuple[str | None, str | None]


def changed_settings(then: Keys, now: Keys, ignored: Collection[str] = ()) -> set[Setting]:
    """Find the keys whose values differ, and the microgrids that only one scenario has."""
    earlier, later = _microgrids(then), _microgrids(now)
    changed: set[Setting] = {(None, key) for key in _differing(then, now) if key != "microgrids"}
    changed |= {(name, None) for name in earlier.keys() ^ later.keys()}
    for name in earlier.keys() & later.keys():
        changed |= {(name, key) for key in _differing(earlier[name], later[name])}
    return {(name, key) for name, key in changed if key not in ignored}


def setting_changes(then: Keys, now: Keys, ignored: Collection[str] = ()) -> list[Message]:
    """Say what differs, with one sentence for all the microgrids in which the same keys do."""
    return described(changed_settings(then, now, ignored), _microgrids(now))


def described(changed: Iterable[Setting], present: Collection[str]) -> list[Message]:
    """Put changed settings into sentences. `present` has the names of today's microgrids."""
    keys_of: dict[str | None, list[str]] = defaultdict(list)
    apart = []
    for name, key in changed:
        if key:
            keys_of[name].append(_label(key))
        elif name:
            apart.append(name)
    shared = sorted(keys_of.pop(None, []))
    names_of: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name in sorted(filter(None, keys_of), key=natural_key):
        names_of[tuple(sorted(keys_of[name]))].append(name)
    messages = [
        *roster_changes(
            [one for one in apart if one in present], [one for one in apart if one not in present]
        ),
        *(
            Message(
                "changed.microgrid", "The {keys} of {names} changed.", keys=listed(keys), names=few_of(names)
            )
            for keys, names in names_of.items()
        ),
    ]
    if shared:
        messages.append(Message("changed.community", "The community's {keys} changed.", keys=listed(shared)))
    return messages


def roster_changes(joined: Collection[str], left: Collection[str]) -> Iterator[Message]:
    if joined:
        yield Message(
            "changed.joined",
            "{names} has joined.",
            "{count:,} microgrids have joined: {names}.",
            count=len(joined),
            names=few_of(sorted(joined, key=natural_key)),
        )
    if left:
        yield Message(
            "changed.left",
            "{names} no longer takes part.",
            "{count:,} microgrids no longer take part: {names}.",
            count=len(left),
            names=few_of(sorted(left, key=natural_key)),
        )


def _microgrids(scenario: Keys) -> dict[str, Keys]:
    return {microgrid["name"]: microgrid for microgrid in scenario.get("microgrids", ())}


def _differing(then: Keys, now: Keys) -> list[str]:
    return [key for key in then.keys() | now.keys() if then.get(key) != now.get(key)]


def _label(key: str) -> str:
    return _LABELS.get(key) or " ".join(_WORDS.get(word, word) for word in key.removesuffix("_kw").split("_"))


_WORDS = {"pv": "PV", "kwh": "use"}
_LABELS = {
    "sharing_fee": "grid fee on shared energy",
    "sharing_fee_exempt": "exemption from the grid fee",
    "step_minutes": "slot length",
    "look_ahead_hours": "look-ahead",
    "pv_curtailable": "PV curtailment",
}
