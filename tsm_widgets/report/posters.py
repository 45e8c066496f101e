"""Charts and reports together in one small PNG picture, drawn without a browser."""

import io
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from .charts import Chart, Multiples
from .images import image
from .tables import Report

Piece = Report | Chart | Multiples

#: In pixels.
_WIDTH = 880
_MARGIN = 12
_LINE = 18
_INK = "#1a1a1a"
_FAINT = "#6b6b6b"
_ACCENT = "#0a7cc1"
_MOST_CHARTS = 6
_MOST_LINES = 60
_MOST_LETTERS = 112


def poster(heading: str, tabs: Sequence[str], current: str, pieces: Sequence[Piece]) -> bytes:
    """A heading and a row of tabs, above the charts and reports of the `current` tab."""
    from PIL import Image

    charts = [each for each in pieces if not isinstance(each, Report)]
    left_out = charts[_MOST_CHARTS:]
    strips = [_banner(heading, tabs, current)]
    wanted = [each for each in pieces if each not in left_out]
    for is_text, run in groupby(wanted, lambda each: isinstance(each, Report)):
        if is_text:
            strips.append(_text("\n\n".join(str(each).strip("\n") for each in run)))
        else:
            strips += _chart_rows(list(run))
    footnote = "A picture of the app. Run the cell to use it."
    if left_out:
        footnote += f" Only its first {_MOST_CHARTS} charts are shown."
    strips.append(_text(footnote, _FAINT))

    height = sum(strip.height for strip in strips)
    page = Image.new("RGB", (_WIDTH + 2 * _MARGIN, height), "white")
    top = 0
    for strip in strips:
        page.paste(strip, (_MARGIN, top))
        top += strip.height
    return _packed(page)


def compact(png: bytes) -> bytes:
    """The same picture in 256 colours, which takes about a third of the room."""
    from PIL import Image

    return _packed(Image.open(io.BytesIO(png)).convert("RGB"))


def _packed(picture: Any) -> bytes:
    from PIL import Image

    # Of Pillow's methods, this one keeps white white and the colours of thin lines apart.
    reduced = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    buffer = io.BytesIO()
    reduced.save(buffer, "png")
    return buffer.getvalue()


def _font(name: str, size: int) -> Any:
    from matplotlib import get_data_path
    from PIL import ImageFont

    return ImageFont.truetype(Path(get_data_path(), "fonts", "ttf", f"{name}.ttf"), size)


def _blank(height: int) -> tuple[Any, Any]:
    from PIL import Image, ImageDraw

    strip = Image.new("RGB", (_WIDTH, height), "white")
    return strip, ImageDraw.Draw(strip)


def _banner(heading: str, tabs: Sequence[str], current: str) -> Any:
    strip, pen = _blank(74)
    line = " ".join(heading.split())[:_MOST_LETTERS]
    pen.text((0, 10), line, _INK, _font("DejaVuSans", 15))
    pen.line([(0, 64), (_WIDTH, 64)], "#cccccc")
    font = _font("DejaVuSans", 13)
    left = 0
    for title in tabs:
        right = left + pen.textlength(title, font)
        pen.text((left, 42), title, _INK if title == current else _FAINT, font)
        if title == current:
            pen.line([(left, 63), (right, 63)], _ACCENT, 3)
        left = right + 18
    return strip


def _text(text: str, colour: str = _INK) -> Any:
    lines = text.splitlines()
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = ["…"]
    strip, pen = _blank(_LINE * len(lines) + _MARGIN)
    font = _font("DejaVuSansMono", 13)
    for row, line in enumerate(lines):
        if len(line) > _MOST_LETTERS:
            # The cut falls between words, so that no number loses digits.
            line = line[: _MOST_LETTERS - 1].rpartition(" ")[0] + " …"
        pen.text((0, _LINE * row + _MARGIN // 2), line, colour, font)
    return strip


def _chart_rows(charts: Sequence[Any]) -> list[Any]:
    from PIL import Image

    rows = []
    for chart in charts:
        row = Image.open(io.BytesIO(image(chart, dpi=90))).convert("RGB")
        row.thumbnail((_WIDTH, row.height))
        rows.append(row)
    return rows
