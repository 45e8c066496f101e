"""Errors that the user can correct. Each message names the cause and the way out."""


class TsmError(ValueError):
    """Something is wrong with the data, the model or the request.

    `argument` is the argument at fault, where there is one; a form shows the message beside it.

    >>> try:
    ...     tsm.Equation("y", ar=-1)
    ... except tsm.TsmError as error:
    ...     print(error.argument)
    ar
    """

    def __init__(self, message: str, argument: str | None = None) -> None:
        super().__init__(message)
        self.argument = argument


class DataError(TsmError):
    """The data cannot be read, or cannot be used as asked.

    >>> try:
    ...     tsm.Equation(ar=1).fit([3.0] * 20)
    ... except tsm.DataError as error:
    ...     print("constant" in str(error))
    True
    """


class Question(DataError):
    """A file that can be read in more than one way. Each answer is a set of options to `read`."""

    def __init__(self, message: str, answers: dict[str, dict[str, object]] | None = None) -> None:
        super().__init__(message)
        self.answers = answers or {}


class MissingColumnError(DataError):
    """The data have no column of that name."""


class TooLargeError(DataError):
    """The data are past a limit on their size."""


class DownloadError(DataError):
    """Data could not be fetched.

    >>> try:
    ...     yen = tsm.datasets.fred("DEXJPUS")
    ... except tsm.DownloadError:
    ...     yen = tsm.datasets.load("yen_monthly")
    """


class DataWarning(UserWarning):
    """A result rests on an assumption about the data that you should check.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", tsm.DataWarning)  # stop at any doubt
    ...     data = tsm.read(b"year,y\\n2001,3\\n2002,5\\n2003,4\\n")
    """


class SpecificationError(TsmError):
    """A model or an option is invalid.

    >>> try:
    ...     tsm.Equation(variance=tsm.GARCH(), method="exact")
    ... except tsm.SpecificationError as error:
    ...     print("exact" in str(error))
    True
    """


class EstimationError(TsmError):
    """The model cannot be evaluated on these data.

    >>> explosive = tsm.Equation("ret", variance=tsm.EGARCH(), fixed={"omega": 1e6})
    >>> try:
    ...     explosive.fit(tsm.datasets.load("dem_gbp"))
    ... except tsm.EstimationError as error:
    ...     print("No fit.")
    No fit.
    """


class Cancelled(Exception):
    """Raise this from a `progress` callback to stop the work.

    >>> def stop(step):
    ...     raise tsm.Cancelled
    >>> try:
    ...     tsm.Equation("flow", ma=1).fit(tsm.datasets.load("nile"), progress=stop)
    ... except tsm.Cancelled:
    ...     print("Stopped.")
    Stopped.
    """
