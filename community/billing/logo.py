"""Turns an uploaded picture into the small JPEG that documents embed."""

import io
from typing import IO

from PIL import Image, ImageOps

from solver.errors import InputError
from solver.messages import Message

MOST_BYTES, MOST_PIXELS = 5_000_000, 25_000_000
# About 300 dots per inch at the size that it is printed in.
_LARGEST = (660, 240)


def logo_from(file: IO[bytes]) -> bytes:
    data = file.read(MOST_BYTES + 1)
    too_large = Message(
        "logo.too_large",
        "A logo may have at most {megabytes} MB and {megapixels} megapixels.",
        megabytes=MOST_BYTES // 10**6,
        megapixels=MOST_PIXELS // 10**6,
    )
    if len(data) > MOST_BYTES:
        raise InputError(too_large)
    try:
        picture = Image.open(io.BytesIO(data), formats=["PNG", "JPEG"])
        upright = ImageOps.exif_transpose(picture) if picture.width * picture.height <= MOST_PIXELS else None
        coloured = upright and upright.convert("RGBA")
    except Image.DecompressionBombError:
        coloured = None
    except (OSError, SyntaxError, ValueError):
        raise InputError(Message("logo.unreadable", "This is not a whole PNG or JPEG picture.")) from None
    if coloured is None:
        raise InputError(too_large)
    coloured.thumbnail(_LARGEST)
    on_white = Image.alpha_composite(Image.new("RGBA", coloured.size, "white"), coloured)
    on_white.convert("RGB").save(jpeg := io.BytesIO(), "JPEG", quality=90, subsampling=0)
    return jpeg.getvalue()
