"""Records a computation on encrypted vectors as .fhe text.

Only what could not be written down is refused here. The executable judges the rest, and its
messages are given the line of Python that a statement came from.
"""

from __future__ import annotations

import operator
import os
from pathlib import Path
from typing import NoReturn, SupportsIndex

from numpy.typing import ArrayLike

from . import _caller
from ._arrays import Array, real_array
from ._errors import InputError
from ._files import write_atomically

Interval = tuple[float, float]


def _words(array: Array) -> str:
    return " ".join(map(repr, array.ravel().tolist()))


def _real(given: object, name: str) -> str:
    array = real_array(given, name)
    if array.ndim != 0:
        raise InputError(f"{name} has the shape {array.shape}; it must be one number")
    return _words(array)


def _integer(given: SupportsIndex, name: str) -> int:
    try:
        return operator.index(given)
    except TypeError:
        raise InputError(f"{name} is {given!r}; it must be an integer") from None


def _name(given: object) -> str:
    if not isinstance(given, str) or '"' in given or not given.isprintable():
        raise InputError(f'the name is {given!r}; it must be text on one line and with no "')
    return f' name="{given}"'


def _bound(given: float | None) -> str:
    return "" if given is None else f" bound={_real(given, 'bound')}"


def _count(name: str, given: SupportsIndex | None) -> str:
    return "" if given is None else f" {name}={_integer(given, name)}"


def _interval(given: Interval) -> str:
    ends = real_array(given, "interval")
    if ends.shape != (2,):
        raise InputError(f"interval is {given!r}; it must be two numbers, as in (-8, 8)")
    return f" from={_words(ends[:1])} to={_words(ends[1:])}"


def _coefficients(given: ArrayLike) -> str:
    # These iterate over coefficients of another order, or of a variable of their own.
    if callable(given):
        raise InputError(
            f"coefficients is a {type(given).__name__}; it must be its numbers, the constant first"
        )
    array = real_array(given, "coefficients")
    if array.ndim != 1:
        raise InputError(f"coefficients has the shape {array.shape}; it must have one dimension")
    return _words(array)


class Program:
    """A program that is being traced. `run`, `sweep` and `explain` take it as a scenario.

    `slots` is a power of two, over which rotations are cyclic; without it a value has all N/2.
    `bound` is the largest size of any value, which bootstraps rely on.
    """

    def __init__(self, *, slots: SupportsIndex | None = None, bound: float | None = None) -> None:
        self._lines: list[str] = []
        self._places: list[str] = []
        self._constants: dict[str, str] = {}
        self._write("fhe 1")
        if slots is not None:
            self._write(f"slots {_integer(slots, 'slots')}")
        if bound is not None:
            self._write(f"bound {_real(bound, 'bound')}")

    def input(self, name: str, *, bound: float | None = None) -> Value:
        """An encrypted vector of real numbers."""
        return Value(self, self._define(f"input{_name(name)}{_bound(bound)}"))

    def output(
        self,
        name: str,
        value: Value,
        *,
        length: SupportsIndex | None = None,
        levels: SupportsIndex | None = None,
    ) -> None:
        """Makes `value` a result: its first `length` slots, with `levels` left to spend."""
        options = _name(name) + _count("length", length) + _count("levels", levels)
        if not isinstance(value, Value):
            raise InputError(
                f"the output {name} has the type {type(value).__name__}; it must be a Value"
            )
        self._write(f"output {self._own(value)}{options}")

    def text(self) -> str:
        """The .fhe text, which holds every constant."""
        return "\n".join(self._lines) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the text for `fhemem run`. The file appears whole or not at all."""
        write_atomically(Path(path).expanduser(), self.text().encode())

    def _write(self, line: str) -> None:
        self._lines.append(line)
        self._places.append(_caller.place())

    def _define(self, operation: str) -> str:
        word = f"v{len(self._lines) + 1}"
        self._write(f"{word} = {operation}")
        return word

    def _constant(self, definition: str) -> str:
        # Equal constants share their plaintexts, as one that is used in a loop should.
        if definition not in self._constants:
            self._constants[definition] = self._define(definition)
        return self._constants[definition]

    def _own(self, value: Value) -> str:
        if value._program is not self:
            raise InputError("the value belongs to another program")
        return value._word

    def _operand(self, given: Value | ArrayLike) -> str:
        if isinstance(given, Value):
            return self._own(given)
        array = real_array(given, "the constant")
        if array.ndim > 1:
            raise InputError(
                f"the constant has the shape {array.shape}; it must be a number or have one "
                "dimension, and a matrix multiplies with @"
            )
        return _words(array) if array.size == 1 else self._constant(f"vector {_words(array)}")

    def _matrix(self, given: ArrayLike, *, transposed: bool) -> str:
        if isinstance(given, Value):
            raise InputError("one side of @ must be unencrypted; use (a * b).sum(count)")
        array = real_array(given, "the matrix")
        if array.ndim not in (1, 2):
            raise InputError(f"the matrix has the shape {array.shape}; it needs 1 or 2 dimensions")
        rows = array.T if transposed else array
        return self._constant(f"matrix {_words(rows)} columns={rows.shape[-1]}")


class Value:
    """An encrypted vector, which comes from `Program.input` and from operations on such values.

    Arithmetic is slot by slot. A number stands for itself in every slot, and an array fills the
    first slots and is zero after them.
    """

    # NumPy and pandas then leave `array * value` to this class.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    def __init__(self, program: Program, word: str) -> None:
        self._program = program
        self._word = word

    def __add__(self, other: Value | ArrayLike) -> Value:
        return self._apply("add", self._program._operand(other))

    def __radd__(self, other: ArrayLike) -> Value:
        return self + other

    def __sub__(self, other: Value | ArrayLike) -> Value:
        return self._apply("sub", self._program._operand(other))

    def __rsub__(self, other: ArrayLike) -> Value:
        return self._apply_after("sub", self._program._operand(other))

    def __mul__(self, other: Value | ArrayLike) -> Value:
        return self._apply("mul", self._program._operand(other))

    def __rmul__(self, other: ArrayLike) -> Value:
        return self * other

    def __truediv__(self, other: ArrayLike) -> Value:
        if isinstance(other, Value):
            return self.__rtruediv__(1)
        divisor = real_array(other, "the divisor")
        if not divisor.all():
            raise InputError("the divisor is or holds a zero")
        return self * (1 / divisor)

    def __rtruediv__(self, other: ArrayLike) -> NoReturn:
        raise InputError('to divide by a Value, multiply by its approximate("inverse", interval)')

    def __neg__(self) -> Value:
        return self._apply("negate")

    def __pow__(self, exponent: SupportsIndex) -> Value:
        remaining = _integer(exponent, "the exponent")
        if remaining < 1:
            raise InputError(f"the exponent is {remaining}; it must be at least 1")
        # Taking the small powers first spends the fewest levels.
        square, product = self, None
        while remaining > 1:
            if remaining % 2 == 1:
                product = square if product is None else product * square
            square, remaining = square * square, remaining // 2
        return square if product is None else product * square

    def __matmul__(self, matrix: ArrayLike) -> Value:
        return self._apply_after("mul", self._program._matrix(matrix, transposed=True))

    def __rmatmul__(self, matrix: ArrayLike) -> Value:
        return self._apply_after("mul", self._program._matrix(matrix, transposed=False))

    def rotate(self, steps: SupportsIndex) -> Value:
        """New slot j is old slot j + steps, cyclically."""
        return self._apply("rotate", str(_integer(steps, "steps")))

    def sum(self, count: SupportsIndex) -> Value:
        """New slot j is the sum of the `count` slots from j on."""
        return self._apply("sum", str(_integer(count, "count")))

    def polynomial(self, coefficients: ArrayLike, interval: Interval | None = None) -> Value:
        """The sum of coefficients[k] * value**k, for values within `interval` if it is given."""
        options = "" if interval is None else _interval(interval)
        return self._apply("polynomial", _coefficients(coefficients), options=options)

    def chebyshev(self, coefficients: ArrayLike, interval: Interval | None = None) -> Value:
        """A Chebyshev series on the interval that holds the values, or on (-1, 1)."""
        options = "" if interval is None else _interval(interval)
        return self._apply("chebyshev", _coefficients(coefficients), options=options)

    def approximate(
        self, function: str, interval: Interval, *, degree: SupportsIndex | None = None
    ) -> Value:
        """A function of the .fhe language, such as "sigmoid", fitted on the values' interval."""
        if not isinstance(function, str) or not function.isidentifier():
            raise InputError(f'function is {function!r}; it must be a name, such as "sigmoid"')
        return self._apply(function, options=_interval(interval) + _count("degree", degree))

    def relu(self, *, bound: float | None = None) -> Value:
        """max(value, 0), for values up to `bound` or the program's bound."""
        return self._apply("relu", options=_bound(bound))

    def bootstrap(self, *, bound: float | None = None) -> Value:
        """The value after a bootstrap, whether or not one is needed."""
        return self._apply("bootstrap", options=_bound(bound))

    def _apply(self, verb: str, *operands: str, options: str = "") -> Value:
        operation = " ".join((verb, self._word, *operands)) + options
        return Value(self._program, self._program._define(operation))

    def _apply_after(self, verb: str, first: str) -> Value:
        return Value(self._program, self._program._define(f"{verb} {first} {self._word}"))

    # Python's defaults for these would trace another program than the one that was written.

    def __bool__(self) -> NoReturn:
        raise TypeError("a Value is encrypted, so it cannot decide a branch")

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError("a Value is encrypted, so it cannot be compared")

    __hash__ = object.__hash__

    def __array__(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a Value is encrypted, so it is no array; use its operators and methods")
