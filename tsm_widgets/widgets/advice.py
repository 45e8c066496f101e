"""The remedies that messages give in Python, as the controls that do the same."""

from collections.abc import Mapping

from ..remedies import Remedy, RemedyCode, parts_of

_READING = "under How the file is read"
#: A form's words for remedies.
Controls = Mapping[RemedyCode, str]
CONTROLS: Controls = {
    "add_rows": "(Data › Reshape › Change frequency, to their own)",
    "drop_missing": "(Data › Reshape › Drop missing rows)",
    "fill_gaps": "fill them in (Data › New column › Gaps filled in)",
    "to_wide": "(Data › Reshape › Long to wide)",
    "panel_model": "a panel model",
    "keep_row_order": f"set Dates in to No dates, {_READING}",
    "exact_method": "set Method to Exact likelihood",
    # A question's answers are buttons beside it.
    "answers": "",
    "date_order": "Choose an order",
    "no_dates": f"set Dates in to No dates, {_READING}",
    "skip_rows": "with Skip rows",
    "missing_or_text": "treat that as missing if no value is known there, or keep",
    "missing_code": f"type it in Missing if, {_READING}",
    "decimal_mark": f"change Decimal mark, {_READING}",
    "encoding": f"Choose its Encoding, {_READING}",
    "set_layout_down": f"set Dates run to Down, {_READING},",
    "layout_down": f"Setting Dates run to Down, {_READING},",
    "one_series": "the button above the table",
    "sheet": f"Sheet, {_READING},",
    "table": f"Table, {_READING},",
    "frequency": f"Frequency, {_READING},",
    "dayfirst": f"the choice for 01/02/2020, {_READING},",
    "dates": f"Dates in, {_READING},",
    "century": f"Century, {_READING},",
    # The settings of models, tests and simulations.
    "about_a_trend": "Set About to A linear trend",
    "bootstrap": "the bootstrap",
    "carryover": "Tick Carry over",
    "clusters": "set Std. errors to Clustered by unit",
    "cointegrating_method": "set Method to Fully modified or Dynamic OLS",
    "conditional_method": "Set Method to Conditional likelihood",
    "constant_correlations": "Set Correlations to Constant (CCC)",
    "constant_intercept": "set Intercept to Constant",
    "dependent_shocks": "Random blocks as the Shocks, or in a panel Wild shocks or Whole rows",
    "differenced_effects": "Set Effects to First differences",
    "engle_granger": "Engle and Granger's test, on a regression",
    "filter_method": "Set Method to Mixture filter",
    "fixed_effects": "Set Effects to Fixed (within)",
    "global_search": "the result with Search set to Global",
    "log_lags": "Tick Own lags as log(1 + y), or set Mean to Linear",
    "mean_intercept": "Set Intercept to Mean",
    "monte_carlo": "set Method to Monte Carlo",
    "no_intercept": "setting Intercept to None",
    "not_hamilton": "the model with Hamilton's form unticked",
    "quicker_method": "Set Method to Whittle likelihood or Conditional likelihood",
    "regression": "a regression",
    "sup_lm": "Break: sup-LM",
    "three_stage": "set Method to 3SLS",
    "time_varying": "Set Method to Time-varying",
    "two_stage": "Set Method to Two-stage (IV)",
    "whole_rows": "Setting By to Whole rows",
}


def for_the_mouse(message: str | Exception, own: Controls | None = None) -> str:
    """A message or an error in words, with a control named for each of its remedies.

    `own` are the controls that only the tab in view has. A remedy with no control keeps its words.
    """
    controls = {**CONTROLS, **(own or {})}
    return "".join(
        controls.get(part.code, part.words) if isinstance(part, Remedy) else part
        for part in parts_of(message)
    )
