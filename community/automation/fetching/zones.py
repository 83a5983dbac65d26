"""The areas that have a price of their own, and what the services call them."""

from typing import NamedTuple


class BiddingZone(NamedTuple):
    """`eic` is the zone's Energy Identification Code, by which ENTSO-E knows it."""

    name: str
    eic: str
    nord_pool_area: str = ""


BIDDING_ZONES = {
    "AT": BiddingZone("Austria", "10YAT-APG------L", "AT"),
    "BE": BiddingZone("Belgium", "10YBE----------2", "BE"),
    "BG": BiddingZone("Bulgaria", "10YCA-BULGARIA-R", "BG"),
    "HR": BiddingZone("Croatia", "10YHR-HEP------M"),
    "CZ": BiddingZone("Czechia", "10YCZ-CEPS-----N"),
    "DK1": BiddingZone("Denmark, west", "10YDK-1--------W", "DK1"),
    "DK2": BiddingZone("Denmark, east", "10YDK-2--------M", "DK2"),
    "EE": BiddingZone("Estonia", "10Y1001A1001A39I", "EE"),
    "FI": BiddingZone("Finland", "10YFI-1--------U", "FI"),
    "FR": BiddingZone("France", "10YFR-RTE------C", "FR"),
    "DE-LU": BiddingZone("Germany and Luxembourg", "10Y1001A1001A82H", "GER"),
    "GR": BiddingZone("Greece", "10YGR-HTSO-----Y"),
    "HU": BiddingZone("Hungary", "10YHU-MAVIR----U"),
    "IE-SEM": BiddingZone("Ireland and Northern Ireland", "10Y1001A1001A59C"),
    "IT-North": BiddingZone("Italy, north", "10Y1001A1001A73I"),
    "IT-Centre-North": BiddingZone("Italy, centre-north", "10Y1001A1001A70O"),
    "IT-Centre-South": BiddingZone("Italy, centre-south", "10Y1001A1001A71M"),
    "IT-South": BiddingZone("Italy, south", "10Y1001A1001A788"),
    "IT-Calabria": BiddingZone("Italy, Calabria", "10Y1001C--00096J"),
    "IT-Sardinia": BiddingZone("Italy, Sardinia", "10Y1001A1001A74G"),
    "IT-Sicily": BiddingZone("Italy, Sicily", "10Y1001A1001A75E"),
    "LV": BiddingZone("Latvia", "10YLV-1001A00074", "LV"),
    "LT": BiddingZone("Lithuania", "10YLT-1001A0008Q", "LT"),
    "ME": BiddingZone("Montenegro", "10YCS-CG-TSO---S"),
    "NL": BiddingZone("Netherlands", "10YNL----------L", "NL"),
    "NO1": BiddingZone("Norway, south-east", "10YNO-1--------2", "NO1"),
    "NO2": BiddingZone("Norway, south-west", "10YNO-2--------T", "NO2"),
    "NO3": BiddingZone("Norway, middle", "10YNO-3--------J", "NO3"),
    "NO4": BiddingZone("Norway, north", "10YNO-4--------9", "NO4"),
    "NO5": BiddingZone("Norway, west", "10Y1001A1001A48H", "NO5"),
    "PL": BiddingZone("Poland", "10YPL-AREA-----S", "PL"),
    "PT": BiddingZone("Portugal", "10YPT-REN------W"),
    "RO": BiddingZone("Romania", "10YRO-TEL------P"),
    "RS": BiddingZone("Serbia", "10YCS-SERBIATSOV"),
    "SK": BiddingZone("Slovakia", "10YSK-SEPS-----K"),
    "SI": BiddingZone("Slovenia", "10YSI-ELES-----O"),
    "ES": BiddingZone("Spain", "10YES-REE------0"),
    "SE1": BiddingZone("Sweden, Luleå", "10Y1001A1001A44P", "SE1"),
    "SE2": BiddingZone("Sweden, Sundsvall", "10Y1001A1001A45N", "SE2"),
    "SE3": BiddingZone("Sweden, Stockholm", "10Y1001A1001A46L", "SE3"),
    "SE4": BiddingZone("Sweden, Malmö", "10Y1001A1001A47J", "SE4"),
    "CH": BiddingZone("Switzerland", "10YCH-SWISSGRIDZ"),
}

# Great Britain's distribution regions, by the letter that ends a tariff's code.
BRITISH_REGIONS = {
    "A": "Eastern England",
    "B": "East Midlands",
    "C": "London",
    "D": "Merseyside and North Wales",
    "E": "West Midlands",
    "F": "North East England",
    "G": "North West England",
    "H": "Southern England",
    "J": "South East England",
    "K": "South Wales",
    "L": "South West England",
    "M": "Yorkshire",
    "N": "Southern Scotland",
    "P": "Northern Scotland",
}


def zone_names(*codes: str) -> dict[str, str]:
    return {code: BIDDING_ZONES[code].name for code in codes}
