import pandas as pd
import pytest

import tsm_widgets as tsm


def test_every_change_is_undone_and_redone_in_order(huron, dem):
    session, seen = tsm.Session(huron), []

    def view():
        return list(session.data), list(session.fits), session.notes

    for change in (
        lambda: session.generate("change = diff(level)"),
        lambda: session.fit("a", tsm.Equation("change")),
        lambda: setattr(session, "notes", "Mine"),
        lambda: setattr(session, "data", dem),
        lambda: session.fit("b", tsm.Equation("ret")),
        lambda: session.remove("a"),
    ):
        seen.append(view())
        change()
    seen.append(view())
    assert seen[-1] == (["ret"], ["b"], "Mine")
    for expected in [*seen[-2::-1], seen[0]]:
        session.undo()
        assert view() == expected
    for expected in [*seen[1:], seen[-1]]:
        session.redo()
        assert view() == expected
    session.undo()
    session.notes = "Another way"
    session.redo()
    assert view() == (["ret"], ["a", "b"], "Another way")


def test_a_failure_changes_nothing(huron):
    session = tsm.Session(huron)
    first = session.fit("a", tsm.Equation("level"))
    custom = tsm.Custom("level", {"a": 0.0}, residuals=lambda p, data: data["level"] - p["a"])
    for call, words in (
        (lambda: session.fit("a", tsm.Equation("levl")), "Did you mean"),
        (lambda: session.fit("a", custom), "no Python functions"),
        (lambda: session.fit("two\nlines", first.model), "one line"),
        (lambda: session.fit("Current", first.model), "stands for"),
        (lambda: session.generate("x = log(nothing)"), "no column"),
        (lambda: session.remove("b"), "must be 'a'"),
        (lambda: session.save("work.zip"), "must end in .tsm"),
        (lambda: session.export("work.pdf"), ".ipynb, .py or .html"),
        (lambda: setattr(session, "notes", 1), "text"),
    ):
        with pytest.raises(tsm.TsmError, match=words):
            call()
    assert session.fits == {"a": first} and len(session._state.earlier) == 1


def test_a_sample_of_timestamps_is_the_same_after_saving(rng, tmp_path):
    data = pd.Series(rng.normal(size=100), pd.date_range("2020", periods=100, freq="h"), name="y")
    session = tsm.Session(data)
    session.fit("a", tsm.Equation("y"), sample=(data.index[5], data.index[48]))
    session.save(tmp_path / "a.tsm")
    fit = tsm.Session.load(tmp_path / "a.tsm").fits["a"]
    assert fit.nobs == 44 and fit.params["mean"] == pytest.approx(data.iloc[5:49].mean())
