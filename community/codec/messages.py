"""The stored form of messages inside a JSON column."""

import json
from typing import Any

from solver.messages import Message


class MessageEncoder(json.JSONEncoder):
    """Lets a `JSONField` take messages at any depth. `Message.from_json` reads each one back."""

    def default(self, o: Any) -> Any:
        return o.to_json() if isinstance(o, Message) else super().default(o)
