"""Exponentials and logarithms across lanes; LLVM would call libm lane by lane."""

import math

from engine.kernel.jit import inlined
from engine.kernel.lanes import Vector, absolute, fma, high_word, log, power_of_two, where

#: exp is 0 below −UNDERFLOW. That keeps its Taylor coefficients clear of slow subnormal numbers.
UNDERFLOW = 700.0
_OVERFLOW = 709.0
# Adding this rounds to an integer and leaves it in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
# ln 2 in two parts, the first with trailing zeros so that n times it is exact (Cody and Waite).
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))


@inlined
def exp(x: Vector) -> Vector:
    """eˣ to about 2 units in the last place."""
    shifted = fma(x, 1 / math.log(2), _ROUNDER)
    n = shifted - _ROUNDER
    r = fma(n, -_LN2_LOW, fma(n, -_LN2_HIGH, x))
    series = fma(r, _SERIES[0], _SERIES[1])
    for k in range(2, len(_SERIES)):
        series = fma(series, r, _SERIES[k])
    value = series * power_of_two(shifted)
    return where(x < -UNDERFLOW, 0.0, where(x > _OVERFLOW, math.inf, value))


@inlined
def expm1(x: Vector) -> Vector:
    """eˣ − 1. Near 0 it is the series of `exp` without its first term."""
    series = fma(x, _SERIES[0], _SERIES[1])
    for k in range(2, len(_SERIES) - 1):
        series = fma(series, x, _SERIES[k])
    return where(absolute(x) < math.log(2) / 2, x * series, exp(x) - 1.0)


@inlined
def log1p(x: Vector) -> Vector:
    """ln(1 + x). Dividing by the x that survived the addition cancels its rounding (Kahan)."""
    kept = (1.0 + x) - 1.0
    return where(absolute(kept) > 0.0, log(1.0 + x) * (x / kept), x)


@inlined
def tanh(x: Vector) -> tuple[Vector, Vector]:
    """tanh x and its derivative, each with all its digits."""
    z = absolute(x) * -2.0
    less_one = expm1(z)
    reciprocal = 1.0 / (2.0 + less_one)
    return less_one * reciprocal * where(x < 0.0, 1.0, -1.0), 4.0 * exp(z) * reciprocal * reciprocal


@inlined
def rough_log(x: Vector) -> Vector:
    """ln x, too low by at most 0.06: a float's bits are a piecewise linear logarithm."""
    return fma(high_word(x), math.log(2) / 2**20, -1023 * math.log(2))
