"""Copies of a community or a microgrid, which share no row with the original."""

from django.contrib.auth.models import User
from django.db import transaction

from microgrids.devices.registry import DEVICE_KEYS
from microgrids.models import Community, Microgrid
from microgrids.scenario.checking import checked, renamed
from microgrids.scenario.schema import MicrogridSpec
from microgrids.series_store.layers import Span, read_layers, series_named, store_layers
from microgrids.stored.drafts import Draft
from microgrids.stored.reading import scenario_of
from microgrids.stored.writing import add_microgrids, create_community

# A year of quarter hours for this many takes about 100 MB.
_SERIES_AT_ONCE = 100


@transaction.atomic
def copy_community(
    community: Community, name: str, *, user: User | None = None, span: Span | None = None
) -> Community:
    """All that its scenario holds. With a span, only the series' values inside it."""
    source = f"Copy of {community.name}"
    copy = create_community(renamed(scenario_of(community), name), {}, source=source, user=user)
    quantities = dict(community.series.values_list("name", "quantity"))
    series_named(copy, quantities, user, quantities)
    names = list(quantities)
    for first in range(0, len(names), _SERIES_AT_ONCE):
        if layers := read_layers(community, names[first : first + _SERIES_AT_ONCE], span):
            store_layers(copy, layers, source=source, user=user)
    return copy


def copy_microgrid(
    microgrid: Microgrid, name: str, location: tuple[float, float] | None, user: User | None = None
) -> Microgrid:
    """Copy a microgrid.

    Its members, meters and links stay behind, so that no reading is ever billed twice.
    """
    keys = Draft.stored(microgrid).keys()
    keys.update(name=name, location=location)
    for key in ("members", "meter_number", "meter_numbers", *Microgrid.METERS, *Microgrid.SHARED_METERS):
        keys.pop(key, None)
    for key in DEVICE_KEYS:
        keys[key] = [device for device in keys.get(key, ()) if "member" not in device]
        for device in keys[key]:
            device.pop("measured_power", None)
            if "exceptions" in device:
                device["exceptions"] = [one for one in device["exceptions"] if "member" not in one]
    spec = checked(MicrogridSpec, keys, microgrid.community.own_keys())
    return add_microgrids(microgrid.community, [spec], user)[0]
