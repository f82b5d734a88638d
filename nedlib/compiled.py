"""How kernels are compiled: cached, without the GIL, and to the same bits on every CPU."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_KERNEL_SOURCES = b"".join(
    source
    for path in sorted([*_PACKAGE.glob("*.py"), *_PACKAGE.glob("solvers/*.py")])
    if b"compiled import" in (source := path.read_bytes())
)
_EDITION = hashlib.sha256(_KERNEL_SOURCES).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile `function`. Never with fastmath, which would let the CPU decide the rounding."""
    # numba's cache misses a change in a callee's file, so the name carries all kernel sources.
    function.__qualname__ += f"_{_EDITION}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Function, numba.njit(**options)(function))
