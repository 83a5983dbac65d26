"""The database's form of a scenario. A field has the name of its key in the scenario file."""

from microgrids.models.billing import BillingPeriod, BillingShare, BillingTerms, Fee
from microgrids.models.community import Community, Role
from microgrids.models.devices import (
    Appliance,
    ApplianceException,
    Battery,
    ChargeReport,
    Vehicle,
    VehicleException,
)
from microgrids.models.microgrid import Link, Member, Microgrid
from microgrids.models.series import HeldValues, Removal, Series, SeriesBlock, SeriesImport
from microgrids.models.tariff import CommunityPeriod, Tariff, TariffPeriod

__all__ = [
    "Appliance",
    "ApplianceException",
    "Battery",
    "BillingPeriod",
    "BillingShare",
    "BillingTerms",
    "ChargeReport",
    "Community",
    "CommunityPeriod",
    "Fee",
    "HeldValues",
    "Link",
    "Member",
    "Microgrid",
    "Removal",
    "Role",
    "Series",
    "SeriesBlock",
    "SeriesImport",
    "Tariff",
    "TariffPeriod",
    "Vehicle",
    "VehicleException",
]
