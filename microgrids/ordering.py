"""The order in which people expect names: House 2 before House 10, whatever the capitals and accents."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from django.db.backends.signals import connection_created
from django.db.models import Func, TextField
from django.dispatch import receiver

_DIGITS = 20
_NUMBER, _ACCENTS = re.compile("[0-9]+"), re.compile("[\u0300-\u036f]")


def natural_key(name: object) -> str:
    """Give the text by which a name sorts, with each number padded to one width."""
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", str(name).casefold()))
    return _NUMBER.sub(lambda number: number[0].zfill(_DIGITS), plain)


def in_natural_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (natural_key(name), name))


class Natural(Func):
    """`natural_key` in the database, for `order_by`. PostgreSQL ranks the letters by its own collation."""

    function = "natural_key"
    arity = 1
    output_field = TextField()

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        padded = rf"regexp_replace(lower(%(expressions)s), '([0-9]+)', '{'0' * _DIGITS}\1', 'g')"
        template = rf"regexp_replace({padded}, '0*([0-9]{{{_DIGITS}}})', '\1', 'g')"
        return self.as_sql(compiler, connection, template=template, **extra)


@receiver(connection_created)
def _add_to_sqlite(connection: Any, **_: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(
            Natural.function, 1, lambda name: None if name is None else natural_key(name), deterministic=True
        )
