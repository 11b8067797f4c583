"""How loops are compiled. Import this module only for large jobs: Numba starts slowly."""

from collections.abc import Callable

import numba

# No NaN reaches these loops, and saying so lets a minimum be one instruction.
_OPTIONS = {"error_model": "numpy", "fastmath": {"nnan", "nsz"}}


def compiled[**P, R](function: Callable[P, R]) -> Callable[P, R]:
    """The function as machine code, which is kept on disk if that is possible."""
    kernel: Callable[P, R]
    try:
        kernel = numba.njit(function, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        kernel = numba.njit(function, nogil=True, **_OPTIONS)
    return kernel


def inlined[**P, R](function: Callable[P, R]) -> Callable[P, R]:
    """The function in a form that is written into each compiled loop that calls it."""
    kernel: Callable[P, R] = numba.njit(function, inline="always", **_OPTIONS)
    return kernel
