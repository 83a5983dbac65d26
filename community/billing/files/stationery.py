"""The issuer's stationery, which invoices, credit notes and reminders share."""

import io
from collections.abc import Mapping

from PIL import Image

from community.billing.files.addressee import LEFT, WIDTH, draw_addressee, draw_facts
from community.billing.files.paper import GREEN, GREEN_TINT, INK, MUTED, Paper
from community.billing.files.payment_code import Transfer, payment_code
from community.billing.files.sheet import IssuerFacts
from community.billing.files.wording import address_lines, transfer_details
from microgrids.languages import Translation

_TOP, _BOTTOM = 20, 268
_LOGO_WIDTH, _LOGO_HEIGHT, _CODE_SIZE = 55, 20, 34


class Stationery:
    """Pages with the issuer's letterhead and footer. `y` is where the next part goes."""

    def __init__(self, paper: Paper, issuer: IssuerFacts, language: Translation) -> None:
        self.paper, self.issuer, self.language = paper, issuer, language
        self.say = language.say
        self.title, self.y = "", 0.0

    def begin(self, title: str, name: str, address: str, facts: Mapping[str, str], colour: str = INK) -> None:
        """Start the first page, down to its title."""
        self.title = title
        self.paper.set_title(title)
        self._new_page()
        self._letterhead()
        y = max(82, draw_addressee(self.paper, 52, name, address), draw_facts(self.paper, 52, facts)) + 8
        self.paper.put(LEFT, y, title, width=WIDTH, size=16, bold=True, colour=colour)
        self.y = y + 9

    def note(self, text: str) -> None:
        self.make_room(self.paper.height_of(text, width=WIDTH, size=8.5))
        self.y = self.paper.block(LEFT, self.y, text, width=WIDTH, size=8.5, colour=MUTED) + 1.5

    def payment_box(self, sentence: str, transfer: Transfer | None) -> None:
        """Say what is to be paid, and with a `transfer` where to."""
        paper, issuer = self.paper, self.issuer
        details = (
            transfer_details(self.language, issuer.name, issuer.iban, issuer.bic, transfer.reference)
            if transfer
            else {}
        )
        code = payment_code(issuer, transfer) if transfer else None
        height = _CODE_SIZE + 12 if code else 15 + 5 * len(details) + (3 if details else 0)
        self.make_room(height)
        paper.box(LEFT, self.y, WIDTH, height, GREEN_TINT, 2)
        width = WIDTH - 10 - (_CODE_SIZE + 5 if code else 0)
        paper.block(LEFT + 5, self.y + 4.5, sentence, width=width, height=9, size=11, bold=True, colour=GREEN)
        for at, (label, value) in enumerate(details.items()):
            paper.put(LEFT + 5, self.y + 14.5 + 5 * at, label, width=30, colour=MUTED)
            paper.put(LEFT + 37, self.y + 14.5 + 5 * at, value, width=width - 32)
        if code:
            x = LEFT + WIDTH - 4 - _CODE_SIZE
            paper.image(code, x, self.y + 4, _CODE_SIZE, _CODE_SIZE)
            hint = self.say("Scan with your bank's app")
            paper.put(
                x - 2, self.y + 5 + _CODE_SIZE, hint, width=_CODE_SIZE + 4, size=7, colour=MUTED, align="C"
            )
        self.y += height + 6

    def _new_page(self) -> None:
        paper, issuer = self.paper, self.issuer
        paper.add_page()
        paper.rule(LEFT, _BOTTOM + 4, WIDTH)
        facts = [
            issuer.name,
            ", ".join(address_lines(issuer.address)),
            issuer.email,
            issuer.vat_id and self.say("VAT number {number}", number=issuer.vat_id),
            issuer.registration,
        ]
        paper.block(
            LEFT, _BOTTOM + 6, " · ".join(filter(None, facts)), width=WIDTH, height=13, size=8, colour=MUTED
        )
        self.y = _TOP
        if paper.page > 1:
            page = self.say("{title}, page {page}", title=self.title, page=paper.page)
            self.y = paper.block(LEFT, _TOP, page, width=WIDTH, colour=MUTED) + 4

    def make_room(self, height: float) -> bool:
        """Turn the page if so much doesn't fit, and tell whether that happened."""
        if is_full := self.y + height > _BOTTOM:
            self._new_page()
        return is_full

    def _letterhead(self) -> None:
        paper, issuer = self.paper, self.issuer
        width = WIDTH - (_LOGO_WIDTH + 5 if issuer.logo else 0)
        y = paper.block(LEFT, 16, issuer.name, width=width, height=12, size=16, bold=True, colour=GREEN)
        address = " · ".join(address_lines(issuer.address))
        paper.block(LEFT, y + 0.5, address, width=width, height=10, size=9, colour=MUTED)
        if issuer.logo:
            across, down = Image.open(io.BytesIO(issuer.logo)).size
            logo_width = min(_LOGO_WIDTH, _LOGO_HEIGHT * across / down)
            paper.image(io.BytesIO(issuer.logo), LEFT + WIDTH - logo_width, 16, logo_width)
        paper.rule(LEFT, 40, WIDTH, GREEN, 0.5)
