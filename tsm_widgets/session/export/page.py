"""A whole session as one HTML file that needs nothing else and runs nothing."""

import base64
import contextlib
from collections.abc import Iterator
from html import escape
from typing import Any

from ...data.log import Log
from ...errors import TsmError
from ...estimation.contract import Residuals
from ...estimation.fit import problem_of
from ...experiments.comparison import compare
from ...report.charts import Chart, Multiples
from ...report.images import image
from ...report.numbers import count
from ...report.tables import Report
from ...stats.descriptive import describe, summary_table
from ...stats.diagnosis import as_table, diagnose
from ..charts import builders
from ..contents import Contents, Picture, Result
from ..sources import Source
from .comparing import ComparisonPlan, comparison_plan
from .program import as_script, cells

_STYLE = """
body { max-width: 70em; margin: 2em auto; padding: 0 1em; color: #1a1a1a; background: #fff;
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc; }
h4 { margin: 1em 0 .3em; }
img { width: 100%; max-width: 800px; margin: .5em 0; vertical-align: top; break-inside: avoid; }
@media (min-width: 50em) { img:has(+ img), img + img { width: 49%; } }
table { margin: .7em 0; border-collapse: collapse; font-size: 14px;
  font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th { border-bottom: 1px solid #888; }
th, td { padding: 1px 8px; }
pre { padding: 1em; overflow-x: auto; background: #f5f5f5; font-size: 13px; }
.tsm-report { overflow-x: auto; }
.tsm-note { margin: .3em 0; color: #444; font-size: 14px; }
.notes { white-space: pre-wrap; }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_DESCRIBED = 40


def picture(chart: Chart | Multiples) -> Picture:
    return Picture(chart.title, image(chart, dpi=110))


def _data(source: Source) -> Iterator[Report]:
    size = f"{count(len(source.frame), 'row')}, {count(source.frame.shape[1], 'column')}"
    facts = [("Size", size)]
    if source.about:
        facts.append(("About", source.about))
    yield Report(source.name, tuple(facts), warnings=tuple(source.log.doubts))
    with contextlib.suppress(TsmError):
        frame = source.frame[source.columns[:_MOST_DESCRIBED]]
        yield Report("", tables=(summary_table(describe(frame)),))


def _model(result: Result) -> Iterator[Report | Picture]:
    fit = result.fit
    yield fit.summary()
    kinds = builders(fit)
    problem = problem_of(fit)
    shown = [next(iter(kinds))]
    if problem.offers(Residuals) and problem.need(Residuals).heteroscedastic:
        shown.append("volatility")
    for kind in shown:
        with contextlib.suppress(TsmError, KeyError):
            yield picture(kinds[kind](fit))
    with contextlib.suppress(TsmError):
        if verdicts := diagnose(fit):
            notes = tuple(f"{each.finding} {each.advice}".strip() for each in verdicts)
            table = as_table(verdicts)
            yield Report("Tests", tables=(table,) if table.rows else (), notes=notes)


def _compared(plan: ComparisonPlan) -> Iterator[Report | Picture]:
    fits = {name: result.fit for name, result in plan.results.items()}
    comparison = compare(fits, **plan.table_options)
    yield comparison.summary()
    with contextlib.suppress(TsmError), Log().listening() as log:
        chart = comparison._chart(**plan.chart_options)
        yield picture(chart)
        yield Report("", notes=tuple(log.doubts))


def _html(piece: Report | Picture) -> str:
    if isinstance(piece, Report):
        return piece._repr_html_()
    encoded = base64.b64encode(piece.png).decode()
    return f'<img alt="{escape(piece.title)}" src="data:image/png;base64,{encoded}">'


def page(contents: Contents) -> bytes:
    named = contents.named
    title = escape(f"An analysis of {contents.source.name}")
    used = dict.fromkeys([contents.source, *(result.source for result in named.values())])
    sections: list[tuple[str, Any]] = [
        ("Data", [piece for source in used for piece in _data(source)]),
        *((name, list(_model(result))) for name, result in named.items()),
    ]
    plan = comparison_plan(contents)
    if len(plan.results) > 1:
        sections.append(("The models compared", list(_compared(plan))))
    sections += [(finding.title, list(finding.pieces)) for finding in contents.findings]
    program = as_script(
        [each for each in cells(contents, False) if each.kind not in ("title", "text")]
    )
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
        f'<p class="notes">{escape(contents.notes)}</p>' if contents.notes.strip() else "",
        *(
            f"<h2>{escape(name)}</h2>\n" + "\n".join(map(_html, pieces))
            for name, pieces in sections
        ),
        f"<h2>Code</h2><pre>{escape(program)}</pre></body></html>\n",
    ]
    return "\n".join(parts).encode(errors="replace")
