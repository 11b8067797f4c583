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
        """The log of the normal distribution function."""
        half = pt.erfc(pt.abs(pt.clip(z, -31, 37)) / math.sqrt(2)) / 2
        far = pt.minimum(z, -29)
        series = (-1 + (3 - 15 / far**2) / far**2) / far**2
        tail = pt.log1p(series) - far**2 / 2 - pt.log(-far) - LOG_ROOT_2PI
        return pt.switch(z < -30, tail, pt.switch(z < 0, pt.log(half), pt.log1p(-half)))

    def gamma_log_h(self, shape: Value, log_y: Value) -> Value:
        """PyTensor's own derivative in the shape is a slow series; a difference does as well."""

        def log_h(k: Value, y: Value) -> Value:
            early = -pt.log1p(-pt.minimum(pt.gammainc(k, y), 1 - 1e-9))
            late = -pt.log(pt.maximum(pt.gammaincc(k, y), 1e-300))
            return pt.log(pt.maximum(pt.switch(y < k + 1, early, late), 1e-300))

        k, y = disconnected_grad(shape), pt.exp(pt.clip(log_y, -690, 690))
        step = 1e-5 * pt.minimum(k, pt.sqrt(k))
        value = disconnected_grad(log_h(k, y))
        by_shape = (log_h(k + step, y) - value) / step
        by_time = pt.exp(k * log_y - y - pt.gammaln(k) + pt.exp(value) - value)
        moved = (shape - k) * disconnected_grad(by_shape)
        return value + moved + (log_y - disconnected_grad(log_y)) * disconnected_grad(by_time)


GRAPH = GraphMaths()
