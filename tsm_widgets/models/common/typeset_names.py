"""A column's name, or an expression that stands for one, as LaTeX that can do nothing else."""

import re

LONGEST = 60
# These are set outside \text, where MathJax's versions disagree about what a backslash escapes.
_SYMBOLS = {
    **{sign: "\\" + sign for sign in "$%&#_{}"},
    "\\": r"\backslash ",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    " * ": r"\times ",
}
_PIECES = re.compile(r"( \* |(?<=[\w)\]])\^\d+(?![\w.^])|[$%&#_{}\\^~])")
_QUOTED = re.compile(r"`([^`]+)`")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_OPERATOR = re.compile(r" [-+/] |[*^<>=]")


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST else name[: LONGEST - 1] + "…"


def is_compound(name: str) -> bool:
    """Whether it has an operator outside all brackets, and so needs brackets of its own."""
    outside = _QUOTED.sub("", name)
    while _BRACKETED.search(outside):
        outside = _BRACKETED.sub("", outside)
    return _OPERATOR.search(outside) is not None


def as_latex(name: str) -> str:
    """Products and whole powers are set as such, and a formula's backticks are left out."""
    printable = "".join(sign if sign.isprintable() else " " for sign in name)
    written = []
    for position, piece in enumerate(_PIECES.split(_QUOTED.sub(r"\1", printable))):
        is_words = position % 2 == 0
        if is_words:
            written.append(rf"\text{{{piece}}}" if piece else "")
        elif piece in _SYMBOLS:
            written.append(_SYMBOLS[piece])
        else:
            written.append(f"^{{{piece[1:]}}}")
    return "".join(written)
