"""The QR code that fills in a SEPA credit transfer in a bank's app, by the guideline EPC069-12."""

from dataclasses import dataclass
from decimal import Decimal

from PIL import Image
from segno.helpers import make_epc_qr

from community.billing.files.sheet import IssuerFacts

_LONGEST_NAME, _LARGEST_AMOUNT = 70, Decimal("999999999.99")
_QUIET_MODULES, _PIXELS_PER_MODULE = 4, 8


@dataclass(frozen=True)
class Transfer:
    """What a member is asked to pay. A draft's has no `reference`."""

    amount: Decimal
    currency: str
    reference: str


def payment_code(issuer: IssuerFacts, transfer: Transfer) -> Image.Image | None:
    """Draw the code for a transfer to the issuer. The guideline knows only euros and an IBAN."""
    if not (transfer.reference and issuer.iban and transfer.currency == "EUR"):
        return None
    if not 0 < transfer.amount <= _LARGEST_AMOUNT:
        return None
    code = make_epc_qr(
        issuer.name[:_LONGEST_NAME],
        issuer.iban,
        transfer.amount,
        reference=transfer.reference,
        bic=issuer.bic or None,
        encoding="utf-8",
    )
    side = len(code.matrix)
    modules = Image.frombytes("L", (side, side), b"".join(code.matrix)).point([255] + [0] * 255)
    image = Image.new("1", (side + 2 * _QUIET_MODULES,) * 2, 1)
    image.paste(modules, (_QUIET_MODULES, _QUIET_MODULES))
    return image.resize((image.width * _PIXELS_PER_MODULE,) * 2, Image.Resampling.NEAREST)
