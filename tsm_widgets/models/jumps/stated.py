"""Series from a jump model with stated parameters."""

import numpy as np
import pandas as pd

from ... import checks
from ...data.timeline import Sample
from ...errors import SpecificationError
from ...estimation.process import MAX_LENGTH, Process, discarded
from ...estimation.stated import Stated, need_drawn
from .process import JumpProcess


class StatedJumps(Process):
    """The first value is `initial`, which the likelihoods take as given."""

    def __init__(self, process: JumpProcess, name: str, given: Stated) -> None:
        need_drawn(given.shocks)
        if given.data is not None or discarded(given.presample):
            raise SpecificationError("A jump model has no regressors, and needs no pre-sample.")
        self.process = process
        self.name = name
        self.initial = checks.finite(given.initial or 0, "initial", "initial")
        self.index = pd.RangeIndex(
            1, checks.whole(given.length, "length", 2, MAX_LENGTH) + 1, name="obs"
        )
        self.truth = dict(zip(process._fields[1:], process[1:], strict=True))
        self.noise = None
        if given.shocks.kind != "model":
            self.noise = given.shocks._drawing(1, self.truth, pd.DataFrame)

    def series(self, rng: np.random.Generator) -> pd.Series:
        draws = self.process.draw(rng, len(self.index))
        if self.noise:
            draws[:1] = self.noise(rng, len(self.index))
        values = np.append(self.initial, self.process.path(self.initial, draws))
        return pd.Series(values, self.index, name=self.name)

    def data(self, rng: np.random.Generator) -> tuple[pd.DataFrame, Sample | None]:
        return self.series(rng).to_frame(), None
