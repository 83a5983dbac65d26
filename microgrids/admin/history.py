"""Who changed what, in a row and in all that belongs to it, also in what has since been deleted."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Page, Paginator
from django.db import models
from django.db.models import OuterRef, Subquery, Value

from microgrids.admin.widgets import typed_field
from microgrids.models import Community, Tariff
from microgrids.models.tariff import PricePeriod
from solver.messages import Message, Words

_PER_PAGE = 50
_VERBS = {"+": "added", "~": "changed", "-": "deleted"}


@dataclass(frozen=True)
class HistoryEntry:
    """One saved change. `changes` has each field's label, old value and new one.

    `values` has the label and value of each field that an added or deleted row had set.
    """

    time: dt.datetime
    user: str
    verb: str
    what: str
    changes: list[tuple[str, str, str]]
    values: list[tuple[str, str]]


def history_page(row: Any, number: str | None) -> Page:
    histories = list(_histories(type(row), type(row).history.filter(id=row.pk)))
    first, *rest = [
        history.order_by()
        .annotate(of=Value(history.model._meta.label))
        .values_list("history_date", "of", "pk")
        for history in histories
    ]
    listed = (first.union(*rest) if rest else first).order_by("-history_date", "of", "-pk")
    page = Paginator(listed, _PER_PAGE).get_page(number)
    wanted = [(label, pk) for _, label, pk in page]
    records: dict[tuple[str, int], Any] = {}
    for model in {history.model for history in histories}:
        ids = [pk for label, pk in wanted if label == model._meta.label]
        records |= {(model._meta.label, record.pk): record for record in _with_previous(model, ids)}
    names = _Names(list(records.values()))
    page.object_list = [_entry(records[key], names) for key in wanted]
    return page


def _histories(model: Any, history: Any) -> Iterator[Any]:
    yield history
    for relation in model._meta.get_fields(include_hidden=True):
        if relation.one_to_many and _is_owned(relation):
            owned = {f"{relation.field.attname}__in": history.values("id")}
            yield from _histories(relation.related_model, relation.related_model.history.filter(**owned))


def _is_owned(relation: Any) -> bool:
    """Tell whether the related rows belong to this one. Other apps' may not be an operator's to see."""
    model = relation.related_model
    return (
        relation.on_delete is models.CASCADE
        and model._meta.app_label == "microgrids"
        and hasattr(model, "history")
    )


def _with_previous(model: Any, ids: list[int]) -> list[Any]:
    earlier = model.objects.filter(id=OuterRef("id"), pk__lt=OuterRef("pk")).order_by("-pk").values("pk")[:1]
    records = list(
        model.objects.filter(pk__in=ids).select_related("history_user").annotate(before=Subquery(earlier))
    )
    previous = model.objects.in_bulk([record.before for record in records if record.before])
    for record in records:
        record.previous = previous.get(record.before) if record.history_type == "~" else None
    return records


class _Names:
    """The latest name of every row that some records refer to, in a query for each kind."""

    def __init__(self, records: list[Any]) -> None:
        wanted = defaultdict(set)
        tariff_ids = {record.tariff_id for record in records if hasattr(record, "tariff_id")}
        self.tariffs = {one.id: one for one in Tariff.history.filter(id__in=tariff_ids).order_by("pk")}
        earlier = [record.previous for record in records if record.previous]
        for record in [*records, *earlier, *self.tariffs.values()]:
            for column in record.instance_type._meta.fields:
                if column.is_relation:
                    wanted[column.related_model].add(getattr(record, column.attname))
        self._names = {(model, pk): name for model, ids in wanted.items() for pk, name in _names(model, ids)}

    def of(self, column: Any, pk: Any) -> str:
        return self._names.get((column.related_model, pk), "")


def _names(model: Any, ids: set[Any]) -> Any:
    if not hasattr(model, "history"):
        return [(pk, str(row)) for pk, row in model._default_manager.in_bulk(ids - {None}).items()]
    if hasattr(model, "name"):
        return model.history.filter(id__in=ids - {None}).order_by("pk").values_list("id", "name")
    return []


def _entry(record: Any, names: _Names) -> HistoryEntry:
    meta = record.instance_type._meta
    changed = record.diff_against(record.previous).changes if record.previous else []
    changes = [
        (str(column.verbose_name), _shown(column, change.old, names), _shown(column, change.new, names))
        for change in changed
        for column in [meta.get_field(change.field)]
    ]
    user = record.history_user.get_username() if record.history_user else ""
    verb, values = _VERBS[record.history_type], [] if record.history_type == "~" else _values(record, names)
    return HistoryEntry(record.history_date, user, verb, str(_title(record, names)), changes, values)


def _values(record: Any, names: _Names) -> list[tuple[str, str]]:
    return [
        (str(column.verbose_name), _shown(column, value, names))
        for column in record.instance_type._meta.fields
        if column.editable and not (column.primary_key or column.name == "name" or _is_owner(column))
        if (value := getattr(record, column.attname)) != column.get_default()
    ]


def _is_owner(column: Any) -> bool:
    return bool(column.is_relation) and column.remote_field.on_delete is models.CASCADE


def _title(record: Any, names: _Names) -> Words:
    """Name the row that a record is of, such as `battery cellar (Bakery)`."""
    meta = record.instance_type._meta
    if record.instance_type is Tariff:
        return _tariff_title(record, names)
    if issubclass(record.instance_type, PricePeriod):
        return _period_title(record, names)
    owners = [
        names.of(column, getattr(record, column.attname))
        for column in meta.fields
        if _is_owner(column) and column.related_model is not Community
    ]
    own = next(filter(None, (getattr(record, key, "") for key in ("name", "days", "date"))), "")
    of = ", ".join(filter(None, owners))
    return " ".join(filter(None, [str(meta.verbose_name), str(own), f"({of})" if of else ""]))


def _tariff_title(record: Any, names: _Names) -> Message:
    owner = names.of(Tariff._meta.get_field("microgrid"), record.microgrid_id)
    whom = owner or Message("history.everyone", "everyone")
    if record.valid_from:
        return Message(
            "history.dated_tariff", "tariff for {whom} from {date}", whom=whom, date=record.valid_from
        )
    return Message("history.tariff", "tariff for {whom}", whom=whom)


def _period_title(record: Any, names: _Names) -> Message:
    meta = record.instance_type._meta
    period = Message(
        "history.period",
        "{kind} {when} ({price})",
        kind=str(meta.verbose_name),
        when=list(filter(None, [record.windows, record.days, record.months])),
        price=_shown(meta.get_field("applies_to"), record.applies_to, names).lower(),
    )
    if tariff := names.tariffs.get(getattr(record, "tariff_id", None)):
        return Message(
            "history.period_of",
            "{period} of the {tariff}",
            period=period,
            tariff=_tariff_title(tariff, names),
        )
    return period


def _shown(column: Any, value: Any, names: _Names) -> str:
    if value in (None, "", []):
        return "empty"
    if column.is_relation:
        return names.of(column, value) or "one since deleted"
    if isinstance(value, bool):
        return "yes" if value else "no"
    field = typed_field(column)
    return str(field.prepare_value(value) if field else dict(column.flatchoices).get(value, value))
