"""`load`. It stands apart from `Fit` because reading a file needs xarray."""

from lifetest.api.analysis import Fit
from lifetest.api.result import public
from lifetest.storage import loading

load = public(loading.load, lambda record: record, Fit)  # a saved fit has its tables already
