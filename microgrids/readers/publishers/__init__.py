"""What is special to each publisher. A module's `recognise(sheet)` gives its Format, or None."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.publishers import (
    aemo,
    ausgrid,
    awattar,
    emc,
    enedis,
    entsoe,
    fluvius,
    green_button,
    home_assistant,
    nem12,
    netz_noe,
    nord_pool,
    octopus,
    omie,
    pvgis,
    smard,
    wiener_netze,
)
from microgrids.readers.table.format import ORDINARY, Format

_PUBLISHERS = (
    aemo, ausgrid, awattar, emc, enedis, entsoe, fluvius, green_button, home_assistant, nem12, netz_noe,
    nord_pool, octopus, omie, pvgis, smard, wiener_netze,
)  # fmt: skip


def recognise(sheet: Sheet) -> Format:
    return next((format for publisher in _PUBLISHERS if (format := publisher.recognise(sheet))), ORDINARY)
