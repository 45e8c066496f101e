"""Names in the comment lines above a table of text.

Words in a comment may be names, pieces of names that run over several lines, or prose. They are
used only where it is plain which column each belongs to.
"""

import re
from collections.abc import Callable

from ..log import Log
from .cells import WORD, kind_of
from .names import is_date_header

_OPENING_COMMENTS = re.compile(rb"(?:[ \t]*(?:#[^\n]*)?\n)+")
# Words with single spaces between them.
_PHRASE = re.compile(r"\S+(?: \S+)*")
_LEAD_IN = re.compile(r"(?i)^\s*(columns|fields|variables):")
_PROSE_WORDS = {"the", "of", "for", "from", "and", "with", "by", "are", "is"}
_ROWS_MEASURED = 50

Span = tuple[int, int]


def with_plain_heading(
    text: bytes, separator: str, split: Callable[[str], list[str]], log: Log
) -> bytes:
    """`text` with a heading in comments replaced by one row of names, or by none.

    Comments above a row of names are left as they are. Every row keeps its number.
    """
    opening = _OPENING_COMMENTS.match(text[:200_000])
    if opening is None or b"#" not in opening[0]:
        return text
    below = text[opening.end() : opening.end() + 200_000].decode(errors="ignore").split("\n")
    rows = [row for row in below[:_ROWS_MEASURED] if row.strip()]
    if not rows:
        return text
    cells = split(rows[0])
    if 2 * sum(kind_of(cell.strip()) == WORD for cell in cells) >= len(cells):
        return text
    lines = opening[0].decode().split("\n")[:-1]
    heading = _last_paragraph([line.replace("#", " ", 1) for line in lines])
    if separator != " ":
        fits = bool(heading) and abs(len(split(heading[-1])) - len(cells)) <= 1
        if fits and not _is_sentence(heading[-1].split()):
            return text  # its separators show where each name belongs
        names = None
    else:
        names = _spaced_names(heading, rows, len(cells))
    if names is None:
        log.note("The comments above the table do not plainly name its columns, and were left out.")
        return b"\n" * len(lines) + text[opening.end() :]
    log.note("The names were taken from the comments above the table.")
    row = " ".join('"{}"'.format(name.replace('"', "")) for name in names)
    return b"\n" * (len(lines) - 1) + row.encode() + b"\n" + text[opening.end() :]


def _last_paragraph(lines: list[str]) -> list[str]:
    """The lines nearest the table, up to an empty line or a rule."""
    paragraph: list[str] = []
    for line in reversed(lines):
        if re.search(r"[^\s#=*_+|-]", line):
            paragraph.insert(0, line)
        elif paragraph:
            break
    return paragraph


def _spaced_names(heading: list[str], rows: list[str], width: int) -> list[str] | None:
    if not heading:
        return None
    # Lines that are laid out in columns have wide gaps, which prose has not.
    laid_out = [heading[-1]]
    for line in reversed(heading[:-1]):
        if not re.search(r"\S(?<![.:])(  +|\t)\S|^ {6,}", line):
            break
        laid_out.insert(0, line)
    is_spread = len(laid_out) > 1 or len(_PHRASE.findall(heading[-1])) > 1
    placed = _by_position(laid_out, rows, width) if is_spread else None
    lines = [line.split() for line in laid_out]
    if len(lines) > 1 and all(len(words) == width for words in lines):
        # Each line has a word for each column, as names over their units have.
        dated = [words for words in lines if any(map(is_date_header, words))]
        return placed if placed and "" in placed else (dated or lines)[0]
    if placed or len(lines) > 1:
        return placed
    words = [word.rstrip(",") for word in _LEAD_IN.sub("", heading[-1]).split()]
    if len(words) != width or _is_sentence(words) or _PROSE_WORDS.intersection(words):
        return None
    return words


def _is_sentence(words: list[str]) -> bool:
    return words[0].endswith(":") or bool(re.search(r"\w{5}\.$", words[-1]))


def _by_position(heading: list[str], rows: list[str], width: int) -> list[str] | None:
    """Each phrase goes to the one column that it stands over. None if any has not just one."""
    spans = _column_spans(rows, width)
    if spans is None:
        return None
    pieces: list[list[str]] = [[] for _ in spans]
    for line in heading:
        taken = set()
        for phrase in _PHRASE.finditer(line.expandtabs()):
            under = [
                j
                for j, (start, stop) in enumerate(spans)
                if start < phrase.end() and phrase.start() < stop
            ]
            if len(under) != 1 or under[0] in taken:
                return None
            taken.add(under[0])
            pieces[under[0]].append(phrase[0])
    return [" ".join(each) for each in pieces]


def _column_spans(rows: list[str], width: int) -> list[Span] | None:
    """Where each column starts and stops along a line, if the rows are lined up."""
    cells = [[cell.span() for cell in re.finditer(r"\S+", row.expandtabs())] for row in rows]
    columns = zip(*(row for row in cells if len(row) == width), strict=True)
    spans = [(min(a for a, _ in column), max(b for _, b in column)) for column in columns]
    overlap = any(spans[j][1] > spans[j + 1][0] for j in range(len(spans) - 1))
    return None if overlap or not spans else spans
