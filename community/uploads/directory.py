"""A community's microgrids, devices and series by name, and what each series is used for."""

from collections import defaultdict

from django.utils.text import capfirst

from community.forecasts.cold_start import own_load_name
from community.uploads.models import MICROGRID_USES, Use
from microgrids.devices.kind import columns_of
from microgrids.models import DEVICE_MODELS, Community, Series
from microgrids.models.devices import Device
from microgrids.scenario.schema import MicrogridSpec
from microgrids.stored.reading import meter_register

SERIES_FIELDS = {
    use.value: f"{use}_series" if use in (Use.LOAD, Use.PV) else use.value for use in MICROGRID_USES
}


def device_name(microgrid: str, device: str) -> str:
    return f"{microgrid} / {device}"


def series_uses(community: Community) -> dict[int, list[str]]:
    """List what each series is used for, by its id, such as `PV of Farm`."""
    uses = defaultdict(list)
    labels = [Use(use).label for use in SERIES_FIELDS]
    for name, *series_ids in community.microgrids.values_list("name", *SERIES_FIELDS.values()):
        for label, series_id in zip(labels, series_ids, strict=True):
            uses[series_id].append(f"{label} of {name}")
    unset = community.microgrids.filter(load_series=None, load_add=0).values_list("name", flat=True)
    derived = {own_load_name(MicrogridSpec.model_construct(name=name)): name for name in unset}
    for series_id, name in community.series.values_list("pk", "name"):
        if name in derived:
            uses[series_id].append(f"Load of {derived[name]}, from its meter")
    for model in DEVICE_MODELS.values():
        measured = model.of_community(community).exclude(measured_power=None)
        for series_id, *names in measured.values_list("measured_power", "microgrid__name", "name"):
            uses[series_id].append(f"Power of {device_name(*names)}")
        for key in model.value_prefixes:
            label = capfirst(columns_of(model.spec)[key].label.split(" (")[0])
            using = model.of_community(community).exclude(**{f"{key}_series": None})
            for series_id, *names in using.values_list(f"{key}_series", "microgrid__name", "name"):
                uses[series_id].append(f"{label} of {device_name(*names)}")
    for owner, buy, sell in community.tariffs.values_list("microgrid__name", "buy_series", "sell_series"):
        uses[buy].append(f"Buy price of {owner or 'the community'}")
        uses[sell].append(f"Sell price of {owner or 'the community'}")
    uses[community.sharing_fee_series_id].append("Grid fee on shared energy")
    uses[community.community_price_series_id].append("Community price")
    uses[community.uncertainty_series_id].append("Uncertainty")
    uses[community.connection_import_limit_kw_series_id].append("Shared import limit")
    uses[community.connection_export_limit_kw_series_id].append("Shared export limit")
    uses[community.connection_meter_id].append("Meter of the shared connection")
    return {series_id: list(dict.fromkeys(words)) for series_id, words in uses.items() if series_id}


class Directory:
    def __init__(self, community: Community) -> None:
        self.community = community
        self.microgrids = {microgrid.name: microgrid for microgrid in community.microgrids.all()}
        self.series_by_id: dict[int, Series] = community.series.in_bulk()
        self.series = {series.name: series for series in self.series_by_id.values()}
        self.uses, self.meters = series_uses(community), meter_register(community)
        self.devices: dict[str, Device] = {}
        self.device_names: dict[str, list[str]] = defaultdict(list)
        for model in DEVICE_MODELS.values():
            devices = model.of_community(community).select_related("microgrid")
            for device in devices.only("name", "microgrid__name", "measured_power"):
                self.devices[device_name(device.microgrid.name, device.name)] = device
                self.device_names[device.microgrid.name].append(device.name)
