"""The states that devices report, such as a store's charge."""

import operator
from functools import reduce
from typing import Any

from django.db import models

from microgrids.devices.kind import State
from microgrids.devices.registry import KINDS, SHOWN_STATES
from microgrids.models.devices import DEVICE_MODELS, Device
from microgrids.models.microgrid import Microgrid
from microgrids.models.part import ShareField

REPORTING_KINDS = {kind: state for kind, spec in KINDS.items() if (state := spec.shown_state())}


def _of_one_device() -> models.Q:
    """Give the condition that a report names one device, and has the state of that device's kind."""
    return reduce(
        operator.or_,
        (
            models.Q(
                **{f"{other}__isnull": other != kind for other in REPORTING_KINDS},
                **{f"{state.name}__isnull": False},
            )
            for kind, state in REPORTING_KINDS.items()
        ),
    )


class ChargeReport(models.Model):
    """A device's measured state at one moment. It has a column for each kind and for each state."""

    community_path = "microgrid__community"

    microgrid = models.ForeignKey(Microgrid, models.CASCADE, related_name="charge_reports", editable=False)
    time = models.DateTimeField(
        help_text="In the community's time. A report for midnight starts that day's plan."
    )

    unit = models.PositiveSmallIntegerField(default=1, editable=False, help_text="Its number in a fleet.")

    class Meta:
        verbose_name = "device report"
        ordering = ["-time"]
        indexes = [models.Index(fields=["microgrid", "time"])]
        constraints = [
            *(
                models.UniqueConstraint(fields=[kind, "time", "unit"], name=f"one_{kind}_report_per_time")
                for kind in REPORTING_KINDS
            ),
            models.CheckConstraint(
                condition=_of_one_device(),
                name="report_of_one_device",
                violation_error_message="Choose one device.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.device} at {self.state.words(self.value, 0)}"

    def save(self, **options: Any) -> None:
        self.microgrid_id = self.device.microgrid_id
        super().save(**options)

    @property
    def kind(self) -> str:
        return next(kind for kind in REPORTING_KINDS if getattr(self, f"{kind}_id"))

    @property
    def device(self) -> Device:
        """The device, or its stand-in for the unit that reported."""
        row = getattr(self, self.kind)
        return next((one for one in row.units() if one.unit == self.unit), row)

    @property
    def device_key(self) -> str:
        return DEVICE_MODELS[self.kind].key_of(getattr(self, f"{self.kind}_id"), self.unit)

    @property
    def state(self) -> State:
        return REPORTING_KINDS[self.kind]

    @property
    def value(self) -> float:
        return getattr(self, self.state.name)


for _kind in REPORTING_KINDS:
    models.ForeignKey(
        DEVICE_MODELS[_kind],
        models.CASCADE,
        null=True,
        blank=True,
        related_name="reports",
        help_text="What reported.",
    ).contribute_to_class(ChargeReport, _kind)
for _state in SHOWN_STATES.values():
    (ShareField if _state.unit == "%" else models.FloatField)(
        f"{_state.label} ({_state.unit})",
        null=True,
        blank=True,
        help_text="As measured, also if it lies outside the device's range.",
    ).contribute_to_class(ChargeReport, _state.name)
