"""The calls whose results the first release stored beside this file.

Each wrote its checkpoint after 30 replications. Neither the calls nor the files may change.
"""

from pathlib import Path

import tsm_widgets as tsm

FOLDER = Path(__file__).parent
EDF = FOLDER / "version_1_edf.json"
BOOTSTRAP = FOLDER / "version_1_bootstrap.npz"
MONTE_CARLO = FOLDER / "version_1_monte_carlo.npz"


def bootstrap(replications, **options):
    fit = tsm.Equation("ret", variance=tsm.GARCH()).fit(tsm.datasets.load("dem_gbp"))
    return tsm.bootstrap(fit, replications, tests="alpha1", seed=3, progress=False, **options)


def monte_carlo(replications, **options):
    return tsm.monte_carlo(
        tsm.Equation("y", ar=1, ma=1),
        params={"mean": 1.0, "ar1": 0.7, "ma1": 0.3},
        sizes=[80, 160],
        statistics={"q": lambda fit: tsm.stats.ljung_box(fit, 8)},
        replications=replications,
        seed=4,
        progress=False,
        **options,
    )
