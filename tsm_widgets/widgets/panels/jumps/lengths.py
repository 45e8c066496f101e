"""The Best length tab: how many periods to average, how sure that is, and what would change it."""

from typing import cast

from ....models.jumps.charts import lengths_chart, shares_chart
from ....models.jumps.fit import JumpFit
from ....models.jumps.lengths import MAX_LENGTH, as_heat_map
from ....models.jumps.moving_average import best_moving_average, measurable, sample_of
from ....report.tables import Report
from ....sampling.progress import Reporter
from ....session import code
from ....session.contents import Result
from ...context import AppContext
from ...forms.fields import Count, hint, switch
from ...forms.form import Section
from ...forms.options import replication_fields
from ..card import Card, Pieces
from ..panel import FitPanel

_SIMULATED = 10_000

LENGTHS = range(1, 21)
RESAMPLING = {"replications": 499, "seed": 1}


class LengthsPanel(FitPanel):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.options = self.form(
            Section(
                "",
                [
                    Count(
                        "longest", "Longest", "The longest average to consider", 2, 40, MAX_LENGTH
                    ),
                    switch(
                        "simulated", "Add a simulation", f"RMSE on {_SIMULATED:,} simulated periods"
                    ),
                    *replication_fields(),
                ],
            )
        )
        self.options.write({"longest": LENGTHS[-1], **RESAMPLING})
        self.rmse = Card(self, height=250)
        self.map = Card(self)
        self.sure = Card(self, "How sure is that?", height=190)
        explanation = hint(
            "A longer average cancels more noise, but is slower to follow a jump or a drift. On "
            "the data, every length is scored on the same dates: those that the longest can "
            "forecast. So the data's best length can change with Longest."
        )
        self.lay_out([self.about, self.options, explanation], [self.rmse, self.sure, self.map])

    def present(self, result: Result) -> None:
        fit = cast(JumpFit, result.fit)
        options = self.options.read()
        longest = options.pop("longest")
        simulated = options.pop("simulated")
        lengths = range(1, longest + 1)
        measured = measurable(fit, longest)

        def rmse(_: Reporter) -> Pieces:
            series = fit.simulate(_SIMULATED, seed=options["seed"]) if simulated else None
            return [lengths_chart(fit, longest, series)]

        def sure(progress: Reporter) -> Pieces:
            subjects = {"the model": (fit, lengths), "the data": (sample_of(fit), measured)}
            best_by_method = {
                name: best_moving_average(*subject, **options, progress=progress)
                for name, subject in subjects.items()
            }
            facts = tuple(
                (f"By {name}", f"{best._verdict} ({best._method})")
                for name, best in best_by_method.items()
            )
            warnings = dict.fromkeys(
                w for best in best_by_method.values() for w in best.summary().warnings
            )
            charts = [shares_chart(best, name) for name, best in best_by_method.items()]
            return [*charts, Report("", facts, warnings=tuple(warnings))]

        def maps(_: Reporter) -> Pieces:
            note = "A row multiplies every jump by its size. A column is a rate, in jumps a period."
            return [
                Report(
                    f"The best length had the jumps been different, {words}",
                    tables=(as_heat_map(fit.length_map(drift=drift, max_length=longest), longest),),
                    notes=(note,) if not drift else (),
                )
                for drift, words in ((True, "with the fitted drift"), (False, "with drift = 0"))
            ]

        self.rmse.run("Measuring", rmse)
        self.sure.run("Resampling", sure)
        self.map.run("Mapping", maps)
        series = code.sample_of(fit)
        self.code.text = code.script_for(
            result,
            code.call("by_model = tsm.best_moving_average", "fit", repr(lengths), **options),
            code.call("by_data = tsm.best_moving_average", series, repr(measured), **options),
            "print('By the model', by_model, sep='\\n')",
            "print('By the data', by_data, sep='\\n')",
            "",
            "# The best length had the jumps been larger (rows) or more frequent (columns)",
            f"drifting = fit.length_map(max_length={longest})",
            "print('With the fitted drift', drifting.to_string(), sep='\\n')",
            f"level = fit.length_map(drift=False, max_length={longest})",
            "print('With drift = 0', level.to_string(), sep='\\n')",
        )
