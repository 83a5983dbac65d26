"""Hands each member what they entered under the first release, which wrote it into the operator's settings.

The history tells who set what. Their usual hours and changed weekdays become exceptions of their own, and
the operator's rows get their earlier values back.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from django.db import migrations
from django.db.models import Q

BY_MEMBER = "Changed on the member's page"
HABITS = {"Vehicle": ("parked", "soc_departure"), "Appliance": ("windows",)}
Values = dict[str, Any]


def author_of(record: Any, microgrid: Any) -> Any:
    members, date = microgrid.members.all(), record.history_date.date()
    holding = members.exclude(Q(first_day__gt=date) | Q(last_day__lt=date))
    linked = members.filter(user=record.history_user_id).exclude(user=None)
    return (linked & holding).first() or linked.first() or holding.first()


def replay(records: list[Any], fields: Sequence[str], microgrid: Any) -> tuple[Values, dict[Any, Values]]:
    """Give the operator's last values, and by member those that they set and no operator overwrote since."""
    operators: Values = {}
    by_member: dict[Any, Values] = defaultdict(dict)
    previous = None
    for record in records:
        author = author_of(record, microgrid) if record.history_change_reason == BY_MEMBER else None
        for field in fields:
            value = getattr(record, field)
            if previous is not None and value == getattr(previous, field):
                continue
            if author and previous is not None:
                by_member[author][field] = value
            else:
                operators[field] = value
                for own in by_member.values():
                    own.pop(field, None)
        previous = record
    return operators, {member: own for member, own in by_member.items() if own}


def changed_by_members(apps: Any, name: str, alias: str) -> Iterator[tuple[Any, list[Any]]]:
    """Give each row that a member has changed, with its history."""
    history = apps.get_model("microgrids", f"Historical{name}").objects.using(alias)
    ids = history.filter(history_change_reason=BY_MEMBER).values("id")
    for row in list(apps.get_model("microgrids", name).objects.using(alias).filter(pk__in=ids)):
        yield row, list(history.filter(id=row.pk).order_by("history_id"))


def restore(row: Any, values: Values) -> None:
    for field, value in values.items():
        setattr(row, field, value)
    row.save()


def give_members_their_habits(apps: Any, schema_editor: Any) -> None:
    alias = schema_editor.connection.alias
    for kind, fields in HABITS.items():
        for row, records in changed_by_members(apps, f"{kind}Exception", alias):
            microgrid = getattr(row, kind.lower()).microgrid
            if row.date:
                last = [one for one in records if one.history_change_reason == BY_MEMBER][-1]
                restore(row, {"member": author_of(last, microgrid)})
                continue
            operators, by_member = replay(records, (*fields, "skip"), microgrid)
            restore(row, operators)
            for member, own in by_member.items():
                row.pk = None
                restore(row, operators | own | {"member": member})
        for device, records in changed_by_members(apps, kind, alias):
            operators, by_member = replay(records, fields, device.microgrid)
            restore(device, operators)
            for member, own in by_member.items():
                device.exceptions.create(member=member, **own)


class Migration(migrations.Migration):
    dependencies = [("microgrids", "0011_shared_connection")]

    operations = [migrations.RunPython(give_members_their_habits, migrations.RunPython.noop)]
