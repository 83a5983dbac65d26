"""An A4 document that sets names in most of the world's scripts. Lengths are in millimetres."""

import datetime as dt
import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import cast

import pymupdf_fonts
from anyascii import anyascii
from fontTools import subset, ttLib
from fpdf import FPDF
from fpdf.fonts import TTFFont
from noto_cjk_sans_jp_regular import FONT_PATH as EAST_ASIAN_FONT

INK, MUTED, RULE = "#1c2430", "#5b6675", "#d5dae1"
GREEN, GREEN_TINT, GREY_TINT, RED = "#2f6f22", "#ebf4e8", "#f2f4f7", "#b3261e"
# A line's height for each point of its type's size.
LEADING = 0.5
_SMALLEST_SHARE_OF_A_SIZE, _TIGHT_LEADING = 0.7, 0.42
# FiraGO has Latin, Greek, Cyrillic, Arabic, Hebrew, Devanagari, Thai and Georgian.
_FIRA_GO = {"": "figo", "B": "figbo"}
_COMMON_LETTERS = frozenset([*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "Œœ–—‘’‚“”„•…€−")])


@cache
def _common_font(style: str) -> bytes:
    """Cut FiraGO down to Western letters. Most documents need no more, and are drawn many times faster."""
    font = ttLib.TTFont(io.BytesIO(pymupdf_fonts.myfont(_FIRA_GO[style])), recalcTimestamp=False)
    unused = ["GSUB", "GPOS", "GDEF", "DSIG", "FFTM"]
    subsetter = subset.Subsetter(subset.Options(hinting=False, notdef_outline=True, drop_tables=unused))
    subsetter.populate(unicodes=_COMMON_LETTERS)
    subsetter.subset(font)
    font.save(file := io.BytesIO())
    return file.getvalue()


@contextmanager
def new_paper(title: str, author: str, date: dt.date, language: str = "en") -> Iterator["Paper"]:
    """Open a document. Its fonts are read from files that last until the block ends."""
    with tempfile.TemporaryDirectory(prefix="commonwatt-", ignore_cleanup_errors=True) as scratch:
        paper = Paper(Path(scratch))
        paper.set_title(title)
        paper.set_author(author)
        paper.set_lang(language.replace("_", "-"))
        paper.set_creation_date(dt.datetime.combine(date, dt.time(), dt.UTC))
        yield paper


class Paper(FPDF):
    def __init__(self, scratch: Path) -> None:
        super().__init__(format="A4")
        self._scratch = scratch
        self._letters: set[int] = set()
        self.set_auto_page_break(False)
        # Otherwise `{nb}` in a name would become the number of pages.
        self.alias_nb_pages(None)  # type: ignore[arg-type]
        self.c_margin = 0
        for style in _FIRA_GO:
            self._load("common", style, _common_font(style))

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
        """Set one line, whose top is at `y`. Longer text is set smaller, and at last in several lines."""
        text = self._prepared(text, size, bold, colour)
        share = min(width / (self.get_string_width(text) or width), 1)
        if share < _SMALLEST_SHARE_OF_A_SIZE:
            self._squeeze(x, y, text, width, size * LEADING, size * _SMALLEST_SHARE_OF_A_SIZE, align)
            return
        if share < 1:
            self.set_font_size(size * share * 0.99)
        self.set_xy(x, y)
        self.cell(width, size * LEADING, text, align=align)

    def block(
        self,
        x: float,
        y: float,
        text: str,
        *,
        width: float,
        height: float = 297,
        size: float = 9.5,
        bold: bool = False,
        colour: str = INK,
        align: str = "L",
    ) -> float:
        """Set text in as many lines as it needs, smaller if they exceed `height`. Gives its lower edge."""
        text = self._prepared(text, size, bold, colour)
        lines = self._lines(text, width)
        if len(lines) * size * LEADING > height:
            return self._squeeze(x, y, text, width, height, size, align)
        return self._set_lines(x, y, lines, width, size * LEADING, align)

    def height_of(self, text: str, *, width: float, size: float = 9.5) -> float:
        return len(self._lines(self._prepared(text, size, False, INK), width)) * size * LEADING

    def rule(self, x: float, y: float, width: float, colour: str = RULE, weight: float = 0.2) -> None:
        self.set_draw_color(colour)
        self.set_line_width(weight)
        self.line(x, y, x + width, y)

    def box(self, x: float, y: float, width: float, height: float, colour: str, radius: float = 0) -> None:
        self.set_fill_color(colour)
        self.rect(x, y, width, height, "F", round_corners=bool(radius), corner_radius=radius)

    def _squeeze(
        self, x: float, y: float, text: str, width: float, height: float, size: float, align: str
    ) -> float:
        self.set_font_size(size)
        while len(lines := self._lines(text, width)) * size * _TIGHT_LEADING > height:
            self.set_font_size(size := size * 0.93)
        return self._set_lines(x, y, lines, width, size * _TIGHT_LEADING, align)

    def _lines(self, text: str, width: float) -> list[str]:
        """Break text at spaces, and within a word that is longer than a line."""
        if self.get_string_width(text) <= width:
            return [text]
        lines, space, used = [""], self.get_string_width(" "), 0.0
        for word in text.split(" "):
            for at, piece in enumerate([word] if self.get_string_width(word) <= width else word):
                gap, needed = (" ", space) if used and not at else ("", 0)
                own = self.get_string_width(piece)
                if used and used + needed + own > width:
                    lines.append(piece)
                    used = own
                else:
                    lines[-1] += gap + piece
                    used += needed + own
        return lines

    def _set_lines(
        self, x: float, y: float, lines: list[str], width: float, pitch: float, align: str
    ) -> float:
        for at, line in enumerate(lines):
            self.set_xy(x, y + at * pitch)
            self.cell(width, pitch, line, align=align)
        return y + len(lines) * pitch

    def _load(self, family: str, style: str, font: bytes) -> None:
        path = self._scratch / f"{family}{style}.ttf"
        path.write_bytes(font)
        self.add_font(family, style, path)
        # Letters are embedded as they are, so working their outlines' bounds out again would only take time.
        cast(TTFFont, self.fonts[family + style]).ttfont.recalcBBoxes = False

    def _letters_of(self, font: str) -> set[int]:
        return set(cast(TTFFont, self.fonts[font]).cmap)

    def _prepared(self, text: str, size: float, bold: bool, colour: str) -> str:
        """Choose the font for some text, and give the text as that font can set it."""
        is_common = _COMMON_LETTERS.issuperset(map(ord, text))
        if not is_common:
            text = self._in_all_scripts(text)
        # Shaping joins Arabic, orders right-to-left text and places marks, but it is slow.
        self.set_text_shaping(not is_common and any(0x300 <= ord(letter) < 0x1E00 for letter in text))
        self.set_font("common" if is_common else "text", "B" if bold else "", size)
        self.set_text_color(colour)
        return text

    def _in_all_scripts(self, text: str) -> str:
        """Load the fonts that some text needs. A letter that none has is spelt in Latin ones."""
        if "text" not in self.fonts:
            for style, name in _FIRA_GO.items():
                self._load("text", style, pymupdf_fonts.myfont(name))
            self._letters = self._letters_of("text")
        if not self._letters.issuperset(map(ord, text)) and "cjk" not in self.fonts:
            self.add_font("cjk", "", str(EAST_ASIAN_FONT))
            self.set_fallback_fonts(["cjk"], exact_match=False)
            self._letters |= self._letters_of("cjk")
        return "".join(letter if ord(letter) in self._letters else anyascii(letter) for letter in text)
