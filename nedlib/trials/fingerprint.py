"""Tells whether a user's function is still the one that made the saved trials."""

import functools
import hashlib
import inspect
from types import CodeType
from typing import Any

import numpy as np


def fingerprint(function: Any) -> str:
    return hashlib.sha256(repr(_essence(function, set())).encode()).hexdigest()[:16]


def _essence(value: Any, seen: set[int]) -> Any:
    """What a function does, as far as its code, arguments, constants and own helpers show."""
    if isinstance(value, functools.partial):
        return _essence((value.func, value.args, value.keywords), seen)
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _essence(value.co_consts, seen)
    if isinstance(value, dict | frozenset):
        items = value.items() if isinstance(value, dict) else value
        return sorted(repr(_essence(item, seen)) for item in items)
    if isinstance(value, tuple | list | np.ndarray):
        plain = value.tolist() if isinstance(value, np.ndarray) else value
        return (
            [_essence(item, seen) for item in plain] if isinstance(plain, tuple | list) else plain
        )
    if isinstance(value, int | float | str | bytes | np.number | None):
        return value
    if id(value) in seen:
        return None
    seen.add(id(value))
    if inspect.ismethod(value):
        return _essence((value.__func__, value.__self__), seen)
    if inspect.isfunction(value):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = cells + [value.__globals__.get(name) for name in _names(value.__code__)]
        # Lists are left out: outside a function they are far more often logs than settings.
        fixed = [
            item
            for item in used
            if isinstance(item, int | float | str | tuple | dict | np.number)
            or (inspect.isfunction(item) and item.__module__ == value.__module__)
        ]
        return _essence((value.__code__, value.__defaults__, value.__kwdefaults__, fixed), seen)
    if callable(value) and not isinstance(value, type):
        return _essence((type(value).__call__, getattr(value, "__dict__", None)), seen)
    return type(value).__name__


def _names(code: CodeType) -> list[str]:
    nested = [
        name for const in code.co_consts if isinstance(const, CodeType) for name in _names(const)
    ]
    return [*code.co_names, *nested]
