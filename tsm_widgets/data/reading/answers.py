"""Seeing that each answer to a question leads to a table, before it is offered."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from ...errors import DataError, Question, TsmError
from ...remedies import advice
from .options import Options

_LISTS = ("missing", "text", "skip_rows")
# A large file is not read over and over: an answer that there was no time to try is offered.
_MOST_READINGS = 40
_MOST_CELLS = 3_000_000


def with_answer(options: Mapping[str, Any], answer: Mapping[str, Any]) -> dict[str, Any]:
    """An answer's lists add to those already given."""
    added = {name: [*options.get(name, ()), *answer[name]] for name in _LISTS if name in answer}
    return {**options, **answer, **added}


def with_working_answers(
    question: Question, attempt: Callable[[Options], object], options: Options, cells: int
) -> DataError:
    """`question`, less the answers that end in a refusal. If all do, the error says why.

    `attempt` reads the file, which has so many `cells`, with other options.
    """
    readings_left = min(_MOST_READINGS, _MOST_CELLS // max(cells, 1))

    def obstacle(given: dict[str, Any], answer: Mapping[str, Any]) -> TsmError | None:
        """What stops the reading after this answer, however later questions are answered."""
        nonlocal readings_left
        if readings_left == 0:
            return None
        readings_left -= 1
        answered = with_answer(given, answer)
        try:
            attempt(Options(**answered))
        except Question as later:
            onward = (each for each in later.answers.values() if each != answer)
            return None if any(obstacle(answered, each) is None for each in onward) else later
        except TsmError as error:
            return error
        return None

    given = asdict(options)
    given["text"] = list(given["text"])
    obstacles = {label: obstacle(given, answer) for label, answer in question.answers.items()}
    working = {label: question.answers[label] for label in obstacles if obstacles[label] is None}
    if working or not obstacles:
        return Question(advice(question), working)
    first = next(each for each in obstacles.values() if each is not None)
    return DataError(advice(question, " Something else is wrong too. ", first))
