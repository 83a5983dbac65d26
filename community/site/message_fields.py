"""Database columns that hold messages as data."""

from typing import Any

from django.db import models

from solver.messages import Message


class MessageField(models.JSONField):
    """One `Message`. A plain sentence, as the first release stored it, reads as a verbatim one."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return self.to_python(super().from_db_value(value, expression, connection))

    def to_python(self, value: Any) -> Any:
        return value if value is None or isinstance(value, Message) else Message.from_json(value)

    def get_prep_value(self, value: Any) -> Any:
        return super().get_prep_value(_plain(value))

    def value_to_string(self, obj: models.Model) -> Any:
        return _plain(self.value_from_object(obj))

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        super().validate(_plain(value), model_instance)


class MessagesField(MessageField):
    """A tuple of messages."""

    def to_python(self, value: Any) -> Any:
        return value if value is None else tuple(map(super().to_python, value))


class NamedMessagesField(MessageField):
    """A message for each of several names."""

    def to_python(self, value: Any) -> Any:
        read = super().to_python
        return value if value is None else {name: read(one) for name, one in value.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.to_json() if isinstance(value, Message) else value
