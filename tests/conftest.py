import importlib
import os
import pkgutil
from collections import Counter, deque
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from numba.core.dispatcher import Dispatcher

import tsm_widgets as tsm
from tsm_widgets import kernels
from tsm_widgets.estimation.contract import core
from tsm_widgets.kernels.compiling import dispatch

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# No test may touch the copies of the user's own work.
os.environ["TSM_RECOVERY"] = "off"
os.environ["TSM_WARMUP"] = "off"
# Tests are of the machine code. Those of a cold start run in processes of their own.
dispatch.PATIENCE = 0.0
# A class of problem is checked against the contract only once. The tests check every problem.
core._complete = deque(maxlen=0)


DATA = Path(os.environ.get("TSM_DATA") or Path(__file__).parents[2] / "shared" / "data").resolve()

#: The files that the quick tier leaves out, besides the browser's tests and most of the widgets'.
_LONG = {
    "data": {"reading_agencies", "reading_any_style"},
    "estimation": {"guarantees"},
    "experiments": {"bootstrap", "calibration", "monte_carlo"},
    "features": {"table"},
    "kernels": {"interpreter"},
    "models": {
        "combinations",
        "discrete",
        "equation_properties",
        "hard_inputs",
        "invariance",
        "jump_inference",
        "panel",
        "random_options",
        "rival_maxima",
    },
    "sampling": {"runner"},
    "stats": {"memory", "size_and_power", "unit_roots"},
    "tests": {"distribution", "notebooks_offline", "package"},
}


def _is_quick(item):
    if item.get_closest_marker("slow") or item.get_closest_marker("browser"):
        return False
    folder = item.path.parent.name
    name = item.path.stem.removeprefix("test_")
    if folder == "widgets":
        return name in ("charts", "workbench")
    return item.path.suffix == ".py" and name not in _LONG.get(folder, ())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes a whole file; and all the browser tests, which share their servers.

    Of a test marked `sampled(n)`, all but every nth case are slow. A sweep over the families is
    never sampled.
    """
    cases = Counter()
    for item in items:
        if sampled := item.get_closest_marker("sampled"):
            if cases[item.function] % sampled.args[0]:
                item.add_marker(pytest.mark.slow)
            cases[item.function] += 1
        if _is_quick(item):
            item.add_marker(pytest.mark.quick)
        group = "browser" if item.get_closest_marker("browser") else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session", autouse=True)
def each_kernel_compiles_for_one_signature():
    yield
    modules = (
        importlib.import_module(f"{kernels.__name__}.{found.name}")
        for found in pkgutil.iter_modules(kernels.__path__)
    )
    every = (each for module in modules for each in vars(module).values())
    compiled = {each.__name__: each.signatures for each in every if isinstance(each, Dispatcher)}
    assert {name: found for name, found in compiled.items() if len(found) > 1} == {}


def _folder(path, holding):
    if not (path / holding).exists():
        pytest.skip(f"needs {holding}, which is not distributed; see docs/validation.md")
    return path


@pytest.fixture
def real_data(monkeypatch):
    """Copies of the downloadable files, which the downloads then find."""
    monkeypatch.setenv("TSM_DATA", str(_folder(DATA, "fred-DEXJPUS.csv")))
    return DATA


@pytest.fixture
def yen(real_data):
    """The lecture's series: the log of each month's last quote, 1973 to 2012."""
    daily = tsm.datasets.fred("DEXJPUS").loc["1973":"2012"]
    return np.log(tsm.change_frequency(daily, "monthly", how="last")["DEXJPUS"])


@pytest.fixture
def samples():
    return _folder(DATA.parent / "samples", "gretl_np.gdt")


@pytest.fixture
def rng():
    return np.random.default_rng(20130801)


@pytest.fixture
def dem():
    return tsm.datasets.load("dem_gbp")


@pytest.fixture
def huron():
    return tsm.datasets.load("lake_huron")


@pytest.fixture
def airline():
    return tsm.datasets.load("airline")


@pytest.fixture
def growth():
    return tsm.datasets.load("us_growth")
