"""The form of `JumpModel`."""

from ...models.jumps import JumpModel
from ...models.jumps.charts import jumps_chart, lengths_chart, level_chart
from .fields import Column, Count, Values, choice, switch
from .form import Family, Section


def _sections() -> list[Section]:
    def is_marginal(values: Values) -> bool:
        return values["method"] == "marginal"

    return [
        Section("", [Column("y", "Series", "The series, in levels")]),
        Section("Jumps", [
            choice("jumps", "Counts", "Poisson allows several jumps a period, Bernoulli one",
                   {"Poisson": "poisson", "Bernoulli": "bernoulli"}),
            switch("carryover", "Carry over", "Part of each jump follows in the next period"),
            choice("method", "Likelihood", "The filter uses the whole series. The marginal "
                   "likelihood is Lee's (2013), and treats the changes as independent.",
                   {"Mixture filter": "filter", "Marginal": "marginal"}),
            switch("as_published", "As published", "Use the dissertation's formula as printed",
                   shown=is_marginal),
            Count("max_jumps", "Most jumps", "Where the Poisson sum stops; 0 goes by its tail mass",
                  0, 10, 50, shown=lambda v: is_marginal(v) and v["jumps"] == "poisson"),
        ]),
    ]  # fmt: skip


def _build(values: Values) -> JumpModel:
    return JumpModel(**{**values, "max_jumps": values.get("max_jumps") or None})


def _values_of(model: JumpModel, period: int) -> Values:
    same = ("y", "jumps", "carryover", "method", "as_published")
    return {name: getattr(model, name) for name in same} | {"max_jumps": model.max_jumps or 0}


_CHARTS = (level_chart, jumps_chart, lengths_chart)
JUMPS = Family("Permanent jumps", JumpModel, _sections, _build, _values_of, _CHARTS)
