import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import lifetest as lt

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def jute():
    return lt.load_example("jute")


@pytest.fixture(scope="session")
def jute_fit(jute):
    return lt.analyze(jute, seed=1)
