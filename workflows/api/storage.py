"""`load`. It stands apart from `Fit` because reading a file needs xarray."""

from lifetest import storage
from lifetest.api.analysis import Fit
from lifetest.api.result import public

load = public(storage.load, Fit)
