"""The stored form of named arrays.

The bytes are zlib over one line of JSON and then the arrays' raw bytes. The line holds `facts`, and each
array's name, type and shape. Nothing is rounded, so a stored run gives the same files as the command.
"""

import json
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

Arrays = dict[str, Any]


def pack(arrays: Mapping[str, Any], facts: Any = None) -> bytes:
    shapes = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    head = json.dumps({"arrays": shapes, "facts": facts}).encode()
    return zlib.compress(b"".join([head, b"\n", *(array.tobytes() for array in arrays.values())]), 1)


def unpack(data: Any) -> tuple[Arrays, Any]:
    line, _, body = zlib.decompress(data).partition(b"\n")
    head, arrays, offset = json.loads(line), {}, 0
    for name, dtype, shape in head["arrays"]:
        arrays[name] = np.frombuffer(body, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays, head["facts"]
