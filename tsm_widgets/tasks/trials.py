"""Fitting candidate models, of which some may fail."""

import pandas as pd

from ..data.log import Log
from ..data.timeline import Sample
from ..errors import Cancelled, TsmError
from ..estimation.fit import Fit
from ..estimation.long_run import HAC
from ..estimation.model import Model
from ..sampling.progress import Progress, Reporter, stop_if_unwanted


class Trials:
    """Each model is fitted once, and just as the user will fit it."""

    def __init__(
        self, frame: pd.DataFrame, sample: Sample | None, progress: Reporter | None
    ) -> None:
        self.frame = frame
        self.sample = sample
        self.progress = progress
        self.fits: dict[tuple[Model, str | HAC], Fit | None] = {}
        #: Why the latest model to be refused was refused.
        self.refusal: TsmError | None = None

    def fit(self, model: Model, cov: str | HAC = "robust") -> Fit | None:
        """None if the model cannot be fitted, or its fit is unusable."""
        if (model, cov) not in self.fits:
            stop_if_unwanted()
            if self.progress is not None:
                self.progress(Progress("Trying models", len(self.fits)))
            self.fits[model, cov] = self._attempt(model, cov)
        return self.fits[model, cov]

    def _attempt(self, model: Model, cov: str | HAC) -> Fit | None:
        try:
            with Log().listening():
                fit = model.fit(self.frame, sample=self.sample, cov=cov)
                return fit if fit.usable else None
        except Cancelled:
            raise
        except TsmError as error:
            self.refusal = error
            return None


def has_notice(fit: Fit, *codes: str) -> bool:
    with Log().listening():
        return any(notice.code in codes for notice in fit.notices)
