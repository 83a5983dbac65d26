"""The QR code that fills in a SEPA credit transfer in a bank's app, by the guideline EPC069-12."""

from decimal import Decimal

from PIL import Image
from segno.helpers import make_epc_qr

from community.billing.files.sheet import Sheet

_LONGEST_NAME, _LARGEST_AMOUNT = 70, Decimal("999999999.99")
_QUIET_MODULES, _PIXELS_PER_MODULE = 4, 8


def payment_code(sheet: Sheet) -> Image.Image | None:
    """Draw the code for an issued document's balance. The guideline knows only euros and an IBAN."""
    issuer = sheet.issuer
    if not (sheet.number and issuer.iban and sheet.heading.currency == "EUR"):
        return None
    if not 0 < sheet.balance <= _LARGEST_AMOUNT:
        return None
    code = make_epc_qr(
        issuer.name[:_LONGEST_NAME],
        issuer.iban,
        sheet.balance,
        reference=sheet.payment_reference,
        bic=issuer.bic or None,
        encoding="utf-8",
    )
    side = len(code.matrix)
    modules = Image.frombytes("L", (side, side), b"".join(code.matrix)).point([255] + [0] * 255)
    image = Image.new("1", (side + 2 * _QUIET_MODULES,) * 2, 1)
    image.paste(modules, (_QUIET_MODULES, _QUIET_MODULES))
    return image.resize((image.width * _PIXELS_PER_MODULE,) * 2, Image.Resampling.NEAREST)
