"""The pinned table of models by features, and the manual's page that is printed from it.

Each cell of table.csv is "works" or "refuses". After a change to it, write the page again with
`python -m tests.features.table`.
"""

from pathlib import Path

import pandas as pd

PAGE = Path(__file__).parents[2] / "docs" / "features.md"
PINNED = pd.read_csv(Path(__file__).with_name("table.csv"), index_col="model")

#: The page's columns, each with the start of its model's `repr`.
SHOWN = {
    "ARMA": "Equation('dcons', ar=1, ma=1, x=",
    "GARCH": "Equation('dcons', ar=1, variance=tsm.GARCH(",
    "Markov": "Equation('dcons', ar=1, regimes=tsm.Markov(",
    "Nonlinear": "Nonlinear(",
    "Custom likelihood": "Custom(",
    "Regression": "Regression('dcons', ('ddpi', 'tbill'))",
    "GMM": "Equation('dcons', x=('ddpi',), method='gmm'",
    "Panel": "Panel('inv', ('value', 'capital'), unit='firm')",
    "Discrete": "Discrete('falls', ('ddpi', 'falls(-1)'))",
    "State space": "StateSpace('log_drivers'",
    "VAR": "System(('dinv', 'dinc', 'dcons'), ar=2",
    "Simultaneous": "Simultaneous((tsm.Regression('C'",
    "Jumps": "JumpModel('M')",
    "Yields": "YieldModel('rice_yield')",
    "RMA-style yields": "YieldModel('rice_yield', method='rma')",
}
#: Its rows, each with the feature that stands for it.
ROWS = {
    "likelihood and AIC": "aic",
    "standard errors": "std_errors",
    "HAC errors": "hac",
    "`forecast`": "forecast",
    "`ljung_box`": "ljung_box",
    "`jarque_bera`": "jarque_bera",
    "`portmanteau`": "portmanteau",
    "`wald`": "wald",
    "`lagrange_multiplier`": "lagrange_multiplier",
    "`likelihood_ratio`": "likelihood_ratio",
    "`j_test`": "j_test",
    "`granger`": "granger",
    "`autocorrelation`": "autocorrelation cm",
    "`neglected_arch`": "neglected_arch cm",
    "`reset`": "reset cm",
    "`breusch_pagan`": "breusch_pagan cm",
    "`added_variables`": "added_variables mean None",
    "`bierens`": "bierens",
    "`information_matrix`": "information_matrix",
    "`nyblom_hansen`": "nyblom_hansen",
    "`sup_lm`": "sup_lm",
    "`chow`": "chow",
    "`ex_post`": "ex_post",
    "`rolling`": "rolling",
    "`criterion_grid`": "criterion_grid",
    "`simulate`": "simulate model",
    "`simulate`, from stated parameters and data": "simulate stated",
    "`bootstrap`": "bootstrap",
    "`bootstrap`, static": "bootstrap static",
    "`bootstrap`, of observations": "bootstrap observations",
    "`monte_carlo`": "monte_carlo",
}
_OPENING = """# What works with what

Each cell is for one example of the family, and the tests run every one. A refusal says why, and
often what to use instead. A fit with no likelihood or no standard errors has NaN for them.

Other options can change a cell: some tests need regressors, and some take only so many parameters.
[table.csv](../tests/features/table.csv) has the examples' models, with more of their methods and
more forms of the tests.
"""


def _markdown(titles):
    columns = [
        PINNED.loc[next(key for key in PINNED.index if key.startswith(SHOWN[title]))]
        for title in titles
    ]
    lines = [["", *titles], ["---"] * (len(titles) + 1)]
    for label, feature in ROWS.items():
        lines.append([label, *(column[feature] for column in columns)])
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def page():
    titles = list(SHOWN)
    return "\n".join(
        [
            _OPENING,
            "## Equations and regressions\n",
            _markdown(titles[:7]),
            "## The other families\n",
            _markdown(titles[7:]),
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
