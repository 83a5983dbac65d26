"""An A4 document that sets names in most of the world's scripts. Lengths are in millimetres."""

import datetime as dt
from pathlib import Path
from typing import cast

import pymupdf_fonts
from anyascii import anyascii
from fpdf import FPDF
from fpdf.fonts import TTFFont
from noto_cjk_sans_jp_regular import FONT_PATH as EAST_ASIAN_FONT

INK, MUTED, RULE = "#1c2430", "#5b6675", "#d5dae1"
_SMALLEST_SHARE_OF_A_SIZE = 0.6


class Paper(FPDF):
    def __init__(self, title: str, author: str, date: dt.date, scratch: Path) -> None:
        """The fonts come as bytes but are read from files, so `scratch` must last until the output."""
        super().__init__(format="A4")
        self.set_title(title)
        self.set_author(author)
        self.set_lang("en")
        self.set_creation_date(dt.datetime.combine(date, dt.time(), dt.UTC))
        self.set_auto_page_break(False)
        self.c_margin = 0
        # FiraGO has Latin, Greek, Cyrillic, Arabic, Hebrew, Devanagari, Thai and Georgian.
        for style, name in (("", "figo"), ("B", "figbo")):
            path = scratch / f"{name}.ttf"
            path.write_bytes(pymupdf_fonts.myfont(name))
            self.add_font("text", style, path)
        self._letters = self._letters_of("text")

    def put(
        self,
        x: float,
        y: float,
        text: str,
        *,
        width: float,
        size: float = 9.5,
        bold: bool = False,
        colour: str = INK,
        align: str = "L",
    ) -> None:
        """One line, whose top is at `y`. Text that is too long is set smaller, and at last cut."""
        text = self._prepared(text, size, bold, colour)
        if (needed := self.get_string_width(text)) > width:
            self.set_font_size(size * max(width / needed, _SMALLEST_SHARE_OF_A_SIZE) * 0.99)
            while self.get_string_width(text) > width:
                text = text[: -2 - len(text) // 20] + "…"
        self.set_xy(x, y)
        self.cell(width, size * 0.5, text, align=align)

    def rule(self, x: float, y: float, width: float, colour: str = RULE, weight: float = 0.2) -> None:
        self.set_draw_color(colour)
        self.set_line_width(weight)
        self.line(x, y, x + width, y)

    def box(self, x: float, y: float, width: float, height: float, colour: str, radius: float = 0) -> None:
        self.set_fill_color(colour)
        self.rect(x, y, width, height, "F", round_corners=bool(radius), corner_radius=radius)

    def _letters_of(self, font: str) -> set[int]:
        return set(cast(TTFFont, self.fonts[font]).cmap)

    def _prepared(self, text: str, size: float, bold: bool, colour: str) -> str:
        """A letter that no font has is spelt in Latin ones, which says more than an empty box."""
        if not self._letters.issuperset(map(ord, text)) and "cjk" not in self.fonts:
            self.add_font("cjk", "", str(EAST_ASIAN_FONT))
            self.set_fallback_fonts(["cjk"], exact_match=False)
            self._letters |= self._letters_of("cjk")
        text = "".join(letter if ord(letter) in self._letters else anyascii(letter) for letter in text)
        # Shaping joins Arabic, orders right-to-left text and places marks, but it is slow.
        self.set_text_shaping(any(0x300 <= ord(letter) < 0x1E00 for letter in text))
        self.set_font("text", "B" if bold else "", size)
        self.set_text_color(colour)
        return text
