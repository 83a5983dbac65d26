"""Settings that make Home Assistant and evcc follow one member's plan, filled in and ready to paste."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml
from anyascii import anyascii
from django.utils.text import slugify

from microgrids.devices.kind import State
from microgrids.models import Member
from microgrids.models.devices import Device
from solver.plan import Role

TOKEN_PLACEHOLDER = "cw_YOUR_TOKEN"
_SECRET_NAME = "commonwatt_authorization"
_HAS_PLAN = "value_json is defined and value_json.current is mapping"
_CELSIUS = {"unit_of_measurement": "°C", "device_class": "temperature"}
_KILOWATTS = {"device_class": "power", "unit_of_measurement": "kW"}
Keys = dict[str, Any]


class _SecretName(str):
    """Stands for a value in Home Assistant's `secrets.yaml`."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, indentless=False)


_Dumper.add_representer(_SecretName, lambda dumper, name: dumper.represent_scalar("!secret", str(name)))
_HEADERS = {"Authorization": _SecretName(_SECRET_NAME)}


@dataclass(frozen=True)
class HomeSettings:
    """The text of each file. `api` is the address of the API's root."""

    member: Member
    api: str
    token: str = TOKEN_PLACEHOLDER

    def secrets(self) -> str:
        return _yaml({_SECRET_NAME: f"Bearer {self.token}"})

    def home_assistant(self) -> str:
        """Give a sensor for each part of each device's setpoint, and a report of each device's state."""
        devices, microgrid = self._devices(), self.member.microgrid
        setpoints = self._resource("setpoints?coming=0") | {
            "sensor": [*(one for device in devices for one in _sensors(device)), _pv_limit(microgrid.pk)],
            "binary_sensor": [_should_run(one) for one in devices if one.spec.device.role == Role.LOAD],
        }
        prices = self._resource("prices") | {"sensor": [self._price()]}
        sections = {
            "rest": [{key: value for key, value in setpoints.items() if value}, prices],
            "rest_command": {_id(device): self._report(device, state) for device, state in self._reporting()},
            "automation commonwatt": [_reporting(device, state) for device, state in self._reporting()],
        }
        return "\n".join(_yaml({key: section}) for key, section in sections.items() if section)

    def own_entities(self) -> list[tuple[Device, State, str]]:
        """List the entities that the settings read, and that the member must replace with their own."""
        return [(device, state, _own_entity(device, state)) for device, state in self._reporting()]

    def evcc(self) -> str:
        def tariff(query: str) -> Keys:
            auth = {"type": "bearer", "token": self.token}
            forecast = {"source": "http", "uri": self._address(f"prices{query}"), "auth": auth}
            return {"type": "custom", "interval": "15m", "forecast": forecast}

        currency = self.member.microgrid.community.currency
        return _yaml({"tariffs": {"currency": currency, "grid": tariff(""), "feedin": tariff("?side=sell")}})

    def _address(self, route: str) -> str:
        return f"{self.api}microgrids/{self.member.microgrid_id}/{route}"

    def _resource(self, route: str) -> Keys:
        return {"resource": self._address(route), "headers": _HEADERS, "scan_interval": 60}

    def _devices(self) -> list[Device]:
        return [unit for row in self.member.devices() for unit in row.units()]

    def _reporting(self) -> list[tuple[Device, State]]:
        return [(device, state) for device in self._devices() if (state := device.spec.shown_state())]

    def _price(self) -> Keys:
        has_rates = "value_json is defined and value_json is not mapping and value_json"
        return {
            "name": "Commonwatt price",
            "unique_id": f"commonwatt_{self.member.microgrid_id}_price",
            "unit_of_measurement": f"{self.member.microgrid.community.currency}/kWh",
            "availability": _template(
                f"true if {has_rates} and as_datetime(value_json[0].start) <= now() else false"
            ),
            "value_template": _template("value_json[0].value"),
        }

    def _report(self, device: Device, state: State) -> Keys:
        value = f"states({_quoted(_own_entity(device, state))}) | float / {state.scale}"
        body = f'{{"devices": [{{"name": {_quoted(device.name)}, "{state.name}": {value}}}]}}'
        return {
            "url": self._address("states"),
            "method": "post",
            "content_type": "application/json",
            "headers": _HEADERS,
            "payload": _template(f"{body} | tojson"),
        }


def _sensors(device: Device) -> Iterator[Keys]:
    own = f"value_json.current.devices.get({_quoted(device.name)}, {{}})"
    for field in (*(column.name for column in device.spec.instruction), "power_kw"):
        value = f'{own}.get("{field}")'
        yield (
            _named(device, field.removesuffix("_kw").removesuffix("_c"))
            | {"kw": _KILOWATTS, "c": _CELSIUS}.get(field.rpartition("_")[2], {})
            | {
                "availability": _template(f"{_HAS_PLAN} and {value} is not none"),
                "value_template": _template(value),
            }
        )


def _should_run(device: Device) -> Keys:
    power_kw = f'value_json.current.devices.get({_quoted(device.name)}, {{}}).get("power_kw", 0)'
    templates = {"availability": _template(_HAS_PLAN), "value_template": _template(f"{power_kw} > 0")}
    return _named(device, "should_run") | templates


def _pv_limit(microgrid_id: int) -> Keys:
    return {
        "name": "Commonwatt PV limit",
        "unique_id": f"commonwatt_{microgrid_id}_pv_limit",
        **_KILOWATTS,
        "availability": _template(f"{_HAS_PLAN} and value_json.current.pv_limit_kw is not none"),
        "value_template": _template("value_json.current.pv_limit_kw"),
    }


def _reporting(device: Device, state: State) -> Keys:
    return {
        "alias": f"Report the {state.label} of {_label(device)} to Commonwatt",
        "triggers": [{"trigger": "time_pattern", "minutes": "/5"}],
        "conditions": _template(f"has_value({_quoted(_own_entity(device, state))})"),
        "actions": [{"action": f"rest_command.{_id(device)}"}],
    }


def _named(device: Device, part: str) -> Keys:
    return {
        "name": f"Commonwatt {_label(device)} {part.replace('_', ' ')}",
        "unique_id": f"{_id(device)}_{part}",
    }


def _label(device: Device) -> str:
    """Give the device's name without braces, since Home Assistant takes an entity's name for a template."""
    return device.name.replace("{", "(").replace("}", ")")


def _id(device: Device) -> str:
    return "commonwatt_" + device.key.replace("-", "_").replace(".", "_")


def _own_entity(device: Device, state: State) -> str:
    return "sensor." + "_".join(
        slugify(anyascii(f"my {device.name} {state.label}")).replace("-", " ").replace("_", " ").split()
    )


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _template(expression: str) -> str:
    return f"{{{{ {expression} }}}}"


def _yaml(keys: Keys) -> str:
    return yaml.dump(keys, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10_000)
