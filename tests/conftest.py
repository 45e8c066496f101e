import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import tsm_widgets as tsm

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
