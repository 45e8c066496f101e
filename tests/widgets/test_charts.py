from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tsm_widgets as tsm
from tsm_widgets.report.images import image
from tsm_widgets.report.ticks import date_ticks, number_ticks
from tsm_widgets.session.charts import builders
from tsm_widgets.widgets.chart import MOST_POINTS


def test_every_kind_draws_and_exports(airline):
    fit = tsm.Equation("passengers", ar=1).fit(airline.rename_axis(None))
    switching = replace(fit.model, regimes=tsm.Threshold("passengers(-1)")).fit(airline)
    garch = replace(fit.model, variance=tsm.GARCH()).fit(airline)
    others = {"scatter": airline, "ccf": airline, "regimes": switching, "transition": switching}
    others |= {"variance_response": garch, "news_impact": garch}
    for subject in (airline["passengers"], fit, fit.forecast(5)):
        for kind in builders(subject):
            chart = tsm.plot(others.get(kind, subject), kind)
            assert all(np.isfinite(mark.y).any() for mark in chart.figure.marks)
            assert chart._repr_mimebundle_()["image/png"].startswith(b"\x89PNG")
    with pytest.raises(tsm.SpecificationError, match="kind must be 'fan'"):
        tsm.plot(fit.forecast(5), "qq")
    for kind in ("regimes", "transition", "variance_response", "news_impact"):
        with pytest.raises(tsm.SpecificationError, match=r"regimes|variance"):
            tsm.plot(fit, kind)


def test_a_name_is_not_mathematics_in_an_image():
    chart = tsm.plot(pd.DataFrame({"$\\nonsense{$": [1.0, 2], "_b": [2.0, 1]})).chart
    assert b"nonsense" in image(chart, "svg")


def test_a_long_series_is_thinned_without_losing_its_extremes(rng):
    values = rng.normal(size=1_000_000)
    values[[123_457, 876_543]] = 50, -50
    chart = tsm.plot(values)
    [mark] = chart.figure.marks
    assert len(mark.y) <= MOST_POINTS + 2
    assert (mark.x[mark.y.argmax()], mark.x[mark.y.argmin()]) == (123_457, 876_543)
    chart._received(None, {"zoom": [1000, 1100]})
    np.testing.assert_array_equal(mark.y, values[999:1101])


def test_a_chart_updates_in_place(huron):
    chart = tsm.plot(huron)
    [mark] = chart.figure.marks
    chart.draw(tsm.plot(huron * 2).chart)
    assert chart.figure.marks == [mark]
    np.testing.assert_array_equal(mark.y, 2 * huron["level"])


@pytest.mark.parametrize(
    ("low", "high", "ticks", "style"),
    [
        (-0.1, 1.1, [0, 0.5, 1], ".1f"),
        (0.9e9, 2.1e9, [1e9, 1.5e9, 2e9], ".1~e"),
        (-1.1e-7, 1.1e-7, [-1e-7, 0, 1e-7], ".0~e"),
    ],
)
def test_number_ticks(low, high, ticks, style):
    assert number_ticks(low, high, 4, False) == (pytest.approx(ticks), style)


def test_date_ticks_fall_on_their_dates():
    for first, last in (
        ("1949-01", "1960-12"),
        ("2019-11-20", "2020-06"),
        ("1969-12-20", "1970-01-09"),
    ):
        low, high = (pd.Timestamp(end).value / 1e6 for end in (first, last))
        ticks = date_ticks(low, high, 600)
        assert 3 <= len(ticks) <= 11
        assert all(
            low <= at == pd.Timestamp(text).value / 1e6 <= high for at, text in ticks.items()
        )
