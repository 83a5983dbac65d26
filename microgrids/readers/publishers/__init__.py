"""What is special to each publisher. A module's `recognise(sheet)` gives its Format, or None."""

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import ORDINARY, Format
from microgrids.readers.publishers import (
    aemo,
    ausgrid,
    awattar,
    e_redes,
    eda,
    emc,
    enedis,
    energy_charts,
    entsoe,
    entsoe_api,
    esb,
    fingrid,
    fluvius,
    forecast_solar,
    green_button,
    green_button_xml,
    home_assistant,
    nem12,
    netz_noe,
    nord_pool,
    norway_spot,
    octopus,
    omie,
    open_meteo,
    pvgis,
    sce,
    sdat,
    smard,
    tibber,
    wiener_netze,
)

# Those of XML come first, since they know their files without a table being made of the elements.
_PUBLISHERS = (
    entsoe_api, green_button_xml, sdat,
    aemo, ausgrid, awattar, e_redes, eda, emc, enedis, energy_charts, entsoe, esb, fingrid, fluvius,
    forecast_solar, green_button, home_assistant, nem12, netz_noe, nord_pool, norway_spot, octopus, omie,
    open_meteo, pvgis, sce, smard, tibber, wiener_netze,
)  # fmt: skip


def recognise(sheet: Sheet) -> Format:
    return next((format for publisher in _PUBLISHERS if (format := publisher.recognise(sheet))), ORDINARY)
