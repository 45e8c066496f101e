"""Reports as LaTeX that pdflatex compiles with booktabs, whatever the text in them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .tables import Report, Table

#: A table with more rows than this would run off the page, so it is a longtable.
_PAGE_ROWS = 42
_NUMBER = re.compile(r"(\(?)([-+<>]?[\d.,]+)(?:e([-+]\d+))?(\)?)(\*{0,3})")

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_MATHEMATICS = {
    **{
        chr(ord("α") + i): "o" if name == "o" else "\\" + name
        for i, name in enumerate(_GREEK.split())
    },
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
    "Γ": r"\Gamma", "Δ": r"\Delta", "Θ": r"\Theta", "Λ": r"\Lambda", "Ξ": r"\Xi", "Π": r"\Pi",
    "Σ": r"\Sigma", "Υ": r"\Upsilon", "Φ": r"\Phi", "Ψ": r"\Psi", "Ω": r"\Omega", "µ": r"\mu",
    "<": "<", ">": ">", "|": "|", "−": "-", "±": r"\pm", "×": r"\times", "·": r"\cdot",
    "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∞": r"\infty", "√": r"\surd",
    "→": r"\to", "←": r"\gets", "′": "'", "°": r"^\circ", "∑": r"\sum", "⊗": r"\otimes",
    "\\": r"\backslash", "{": r"\{", "}": r"\}", "~": r"\sim", "½": r"\frac12",
}  # fmt: skip
_TEXT = {
    **{sign: "\\" + sign for sign in "&%$#_"},
    # After the end of a row, a bare [ or * would be taken for its argument.
    **{sign: "{" + sign + "}" for sign in "[]*"},
    "^": r"\^{}", "`": r"\`{}", '"': "''", "–": "--", "—": "---", "…": r"\dots{}", "‘": "{`}",
    "’": "'", "“": "{``}", "”": "''", "£": r"\pounds{}", "€": "EUR", "§": r"\S{}", "ß": r"\ss{}",
    "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "ł": r"\l{}",
    "Ł": r"\L{}", "ı": r"\i{}", "¥": "JPY",
}  # fmt: skip
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def _character(sign: str) -> str:
    if sign in _MATHEMATICS:
        return rf"\ensuremath{{{_MATHEMATICS[sign]}}}"
    if sign in _TEXT or " " < sign <= "~":
        return _TEXT.get(sign, sign)
    if sign.isspace():
        return " "
    kind = unicodedata.decomposition(sign)
    base, *marks = list(unicodedata.normalize("NFKD", sign))
    if kind.startswith(("<super>", "<sub>")):
        return rf"\text{kind[1 : kind.index('>')]}script{{{text(base)}}}"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(sign):04X}{{]}}"  # no font that every installation has can draw it


def text(words: str) -> str:
    return re.sub(r"(?<=-)-", "{}-", "".join(map(_character, unicodedata.normalize("NFC", words))))


def _cell(words: str) -> str:
    if not (match := _NUMBER.fullmatch(words)):
        return text(words)
    before, digits, exponent, after, stars = match.groups()
    power = rf"\times10^{{{int(exponent)}}}" if exponent else ""
    # The stars take no room, so that the digits line up.
    raised = rf"\rlap{{$^{{{stars}}}$}}" if stars else ""
    return f"${before}{digits.replace(',', '{,}')}{power}{after}${raised}"


def _tabular(table: "Table") -> str:
    width = len(table.header or next(iter(table.rows), ("",)))
    starred = any(cell.endswith("*") for row in table.rows for cell in row)
    sides = [
        "l" if i in table.left else "r" + (r"@{\qquad}" if starred else "") for i in range(width)
    ]
    is_long = len(table.rows) > _PAGE_ROWS
    lines = [r"\toprule"]
    if table.header:
        lines += [
            " & ".join(map(text, table.header)) + r" \\",
            r"\midrule" + (r"\endhead" if is_long else ""),
        ]
    for i, row in enumerate(table.rows):
        lines += ([r"\midrule"] if i in table.rules else []) + [
            " & ".join(map(_cell, row)) + r" \\"
        ]
    kind = "longtable" if is_long else "tabular"
    opening = rf"\begin{{{kind}}}{'[l]' if is_long else ''}{{{''.join(sides)}}}"
    return "\n".join(
        [
            (r"\noindent" if not is_long else "") + opening,
            *lines,
            r"\bottomrule",
            rf"\end{{{kind}}}",
        ]
    )


def fragment(report: "Report") -> str:
    def small(words: str) -> str:
        return rf"\noindent{{\footnotesize {words}\par}}"

    facts = [small(f"{text(name)}: {text(words)}") for name, words in report.facts]
    warnings = [small(rf"\textbf{{Warning:}} {text(words)}") for words in report.warnings]
    blocks = [
        rf"\noindent\textbf{{{text(report.title)}}}" if report.title else "",
        *map(_tabular, report.tables),
        "\n".join([*facts, *warnings, *(small(text(note)) for note in report.notes)]),
    ]
    return "\n\n\\medskip\n".join(filter(None, blocks)) + "\n"


def document(reports: Sequence["Report"]) -> str:
    """On paper that is wide enough for the widest table."""
    lines = (line for each in reports for t in each.tables for line in t.to_text().splitlines())
    inches = min(max(8.3, 2 + 0.085 * max(map(len, lines), default=0)), 200)
    return (
        "\\documentclass{article}\n\\usepackage{booktabs, longtable}\n"
        f"\\usepackage[paperwidth={inches:.1f}in, paperheight=11.7in, margin=1in]{{geometry}}\n"
        "\\begin{document}\n\n"
        + "\n\\bigskip\n".join(map(fragment, reports))
        + "\n\\end{document}\n"
    )
