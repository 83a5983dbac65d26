"""The database's form of a scenario. A field has the name of its key in the scenario file."""

from microgrids.models.billing import BillingPeriod, BillingShare, BillingTerms, Fee
from microgrids.models.community import Community, Role
from microgrids.models.connection import LimitPeriod, Outage
from microgrids.models.devices import DEVICE_MODELS, EXCEPTION_MODELS
from microgrids.models.microgrid import Link, Member, MeterNumber, Microgrid
from microgrids.models.reports import ChargeReport
from microgrids.models.series import HeldValues, Removal, Series, SeriesBlock, SeriesImport
from microgrids.models.tariff import CommunityPeriod, Tariff, TariffPeriod

__all__ = [
    "DEVICE_MODELS",
    "EXCEPTION_MODELS",
    "BillingPeriod",
    "BillingShare",
    "BillingTerms",
    "ChargeReport",
    "Community",
    "CommunityPeriod",
    "Fee",
    "HeldValues",
    "LimitPeriod",
    "Link",
    "Member",
    "MeterNumber",
    "Microgrid",
    "Outage",
    "Removal",
    "Role",
    "Series",
    "SeriesBlock",
    "SeriesImport",
    "Tariff",
    "TariffPeriod",
]

# A shell or a script finds each device's model here under its own name, like any other.
globals().update({model.__name__: model for model in (*DEVICE_MODELS.values(), *EXCEPTION_MODELS.values())})
