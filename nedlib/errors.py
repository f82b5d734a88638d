"""The errors that users see, and the checks of single values that raise them."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import cast


class InputError(ValueError):
    """Something given to nedlib cannot be used. The message names the cause."""


class InfeasibleError(InputError):
    """No dispatch meets the demand."""


class NotebookError(RuntimeError):
    """A notebook did not run to its end."""


def unknown(kind: str, given: object, valid: Iterable[str]) -> InputError:
    return InputError(f"Unknown {kind} {given!r}. Choose from: {', '.join(valid)}.")


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def finite_number(name: str, value: object, above: float = -math.inf) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not -1e300 < cast(float, value) < 1e300
    ):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if float(value) <= above:
        raise InputError(f"{name} must be above {above:g}, not {value}.")
    return float(value)
