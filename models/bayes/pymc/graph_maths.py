"""The functions that families are written in, for PyTensor."""

import math
from collections.abc import Callable

import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from lifetest.models.numerics.special import LOG_ROOT_2PI, Maths, Value


class GraphMaths(Maths):
    """A graph computes both sides of a switch, so each side's input is kept where it is finite."""

    library = pt

    def patch(self, where: Value, tail: Callable[[], Value], usual: Value) -> Value:
        return pt.switch(where, tail(), usual)

    def softplus(self, z: Value) -> Value:
        return pt.softplus(z)

    def log1mexp(self, z: Value) -> Value:
        return pt.log1mexp(z)

    def log_ndtr(self, z: Value) -> Value:
        """log Phi(z), the log of the normal distribution function.

        Below -30 Phi nears underflow, and its asymptotic series takes over:
        Phi(z) = phi(z) / -z * (1 - 1 / z^2 + 3 / z^4 - 15 / z^6).
        """
        smaller_tail = pt.erfc(pt.abs(pt.clip(z, -31, 37)) / math.sqrt(2)) / 2
        usual = pt.switch(z < 0, pt.log(smaller_tail), pt.log1p(-smaller_tail))
        far_z = pt.minimum(z, -29)
        series = (-1 + (3 - 15 / far_z**2) / far_z**2) / far_z**2
        by_series = pt.log1p(series) - far_z**2 / 2 - pt.log(-far_z) - LOG_ROOT_2PI
        return pt.switch(z < -30, by_series, usual)

    def gamma_log_h(self, shape: Value, log_y: Value) -> Value:
        """log H(y) of a gamma with scale 1.

        PyTensor's own derivative in the shape is a slow series, so both derivatives are supplied.
        Each multiplies a term such as shape - k, where k is the shape hidden from the gradient.
        That adds 0 to the value, and just that derivative to the gradient.
        """

        def log_cumulative(k: Value, y: Value) -> Value:
            early = -pt.log1p(-pt.minimum(pt.gammainc(k, y), 1 - 1e-9))
            late = -pt.log(pt.maximum(pt.gammaincc(k, y), 1e-300))
            return pt.log(pt.maximum(pt.switch(y < k + 1, early, late), 1e-300))

        k = disconnected_grad(shape)
        y = pt.exp(pt.clip(log_y, -690, 690))
        log_H = disconnected_grad(log_cumulative(k, y))
        step = 1e-5 * pt.minimum(k, pt.sqrt(k))
        by_shape = (log_cumulative(k + step, y) - log_H) / step  # a forward difference
        by_log_y = pt.exp(k * log_y - y - pt.gammaln(k) + pt.exp(log_H) - log_H)  # y h(y) / H(y)
        return (
            log_H
            + (shape - k) * disconnected_grad(by_shape)
            + (log_y - disconnected_grad(log_y)) * disconnected_grad(by_log_y)
        )


GRAPH = GraphMaths()
