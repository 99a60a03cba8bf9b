"""Turns what users have into arrays of real numbers."""

import numbers

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[np.float64]


def _element(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def real_array(given: object, name: str) -> Array:
    """Refuses all that NumPy would convert with a loss, such as text, masks and complex numbers."""
    if np.ma.isMaskedArray(given) and np.ma.is_masked(given):
        raise InputError(f"{name} has masked elements; fill them in")
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} is not an array; its rows must be of one length") from error
    if array.size == 0:
        raise InputError(f"{name} is empty")
    if array.dtype.kind == "O":
        for index, item in np.ndenumerate(array):
            if not isinstance(item, numbers.Real | np.bool_):
                raise InputError(
                    f"{_element(name, index)} has the type {type(item).__name__}; "
                    "it must be a real number" + ("" if index else " or an array of them")
                )
    elif array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} has elements of the type {array.dtype}; they must be real numbers"
        )
    reals = array.astype(np.float64, order="C")
    finite = np.isfinite(reals)
    if not finite.all():
        index = tuple(map(int, np.unravel_index(np.argmin(finite), reals.shape)))
        raise InputError(f"{_element(name, index)} is {reals[index]}, which is not a finite number")
    return reals
