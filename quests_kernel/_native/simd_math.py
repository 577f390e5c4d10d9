"""Elementary functions of float32 vectors."""

from typing import Any

from llvmlite import ir

from .simd import call_llvm, unary

# 2^f on [−1/2, 1/2] to 3e-6, highest power first; exactly 1 at 0.
_EXP2 = (0.009582853, 0.055906426, 0.24024099, 0.69312419, 1.0)
_ROUNDER = 1.5 * 2**23  # adding it leaves the nearest integer in the low bits
_FLOOR = -60.0  # far below what a sum can notice, far above the slow subnormal numbers


def _constant(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * kind.count)


@unary(lambda vector: vector)
def exp2(builder: Any, value: Any, kind: Any) -> Any:
    """2^x for x up to about 100, never less than 2^−60."""
    integers = ir.VectorType(ir.IntType(32), kind.count)
    floor, rounder = _constant(kind, _FLOOR), _constant(kind, _ROUNDER)
    value = builder.select(builder.fcmp_ordered(">", value, floor), value, floor)
    rounded = builder.fadd(value, rounder)
    fraction = builder.fsub(value, builder.fsub(rounded, rounder))
    result = _constant(kind, _EXP2[0])
    for coefficient in _EXP2[1:]:
        product = builder.fmul(result, fraction, flags=["contract"])
        result = builder.fadd(product, _constant(kind, coefficient), flags=["contract"])
    exponent = builder.shl(builder.bitcast(rounded, integers), _constant(integers, 23))
    return builder.bitcast(builder.add(builder.bitcast(result, integers), exponent), kind)


@unary(lambda vector: vector)
def log2_from_below(builder: Any, value: Any, kind: Any) -> Any:
    """Between log2(x) − 0.09 and log2(x): the float's own bits, read as a number."""
    number = builder.sitofp(builder.bitcast(value, ir.VectorType(ir.IntType(32), kind.count)), kind)
    return builder.fsub(builder.fmul(number, _constant(kind, 2.0**-23)), _constant(kind, 127.0))


@unary(lambda vector: vector)
def sqrt(builder: Any, value: Any, kind: Any) -> Any:
    return call_llvm(builder, "sqrt", kind, [value])


@unary(lambda vector: vector)
def inverse_sqrt(builder: Any, value: Any, kind: Any) -> Any:
    """For positive x, to within a few units in the last place."""
    flags = ("afn", "arcp", "contract", "ninf", "nsz", "reassoc")
    return builder.fdiv(_constant(kind, 1.0), call_llvm(builder, "sqrt", kind, [value], flags), flags=flags)
