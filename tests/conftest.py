import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

import lifetest as lt

plt.switch_backend("agg")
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


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")
