"""The problem: units, demand and losses; the cost and feasibility of a dispatch (Eq. 1-6)."""

import json
import math
import os
from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import balance
from .draws import stream_key
from .errors import InfeasibleError, InputError, finite_number
from .files import write_whole
from .zones import Array, Interval, allowed_segments, reachable_box

FORMAT_VERSION = 1
BALANCE_TOLERANCE = 1e-6  # MW
_LARGEST = 1e15  # no real coefficient comes near, and products of three stay finite


class System:
    """Generating units and the demand they share. It is checked when made and never changes.

    Unit i costs a + bP + cP² + |e sin(f (pmin - P))| $/h at an output of P MW (Eq. 3), and the
    network loses P'BP + B0·P + B00 MW (Eq. 6). A unit with ramp limits stays between
    p0 - ramp_down and p0 + ramp_up; None stands for a unit without them. `zones` gives each
    unit its (from, to) pairs of prohibited output, whose edges are allowed.

    `lower` and `upper` are each unit's least and greatest output once ramps and zones are counted.
    `notes` says how a file was read.
    """

    def __init__(
        self,
        *,
        pmin: ArrayLike,
        pmax: ArrayLike,
        a: ArrayLike,
        b: ArrayLike,
        c: ArrayLike,
        demand: float | None,
        e: ArrayLike | None = None,
        f: ArrayLike | None = None,
        p0: Sequence[float | None] | Array | None = None,
        ramp_up: Sequence[float | None] | Array | None = None,
        ramp_down: Sequence[float | None] | Array | None = None,
        zones: Sequence[Sequence[Sequence[float]]] | None = None,
        B: ArrayLike | None = None,
        B0: ArrayLike | None = None,
        B00: float = 0.0,
        name: str = "system",
        unit_names: Sequence[str] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        limits = _numbers("pmin", pmin)
        if limits.ndim != 1 or limits.size == 0:
            raise InputError("pmin must list one number for each unit, and at least one unit.")
        n = limits.size
        self.name, self.notes = str(name), tuple(notes)
        self.unit_names = tuple(map(str, range(1, n + 1) if unit_names is None else unit_names))
        if len(self.unit_names) != n:
            raise InputError(f"unit_names has {len(self.unit_names)} names for {n} units.")
        if (e is None) != (f is None):
            raise InputError("The ripple needs both e and f, or neither.")

        self.pmin, self.pmax = self._column("pmin", limits), self._column("pmax", pmax)
        self.a, self.b, self.c = self._column("a", a), self._column("b", b), self._column("c", c)
        self.e = self._column("e", np.zeros(n) if e is None else e)
        self.f = self._column("f", np.zeros(n) if f is None else f)
        self.p0 = self._optional_column("p0", p0, math.nan)
        self.ramp_up = self._optional_column("ramp_up", ramp_up, math.inf)
        self.ramp_down = self._optional_column("ramp_down", ramp_down, math.inf)
        self.zones = self._checked_zones(zones)
        self._segments = tuple(self._allowed(i) for i in range(n))
        self.lower = _frozen([unit[0][0] for unit in self._segments])
        self.upper = _frozen([unit[-1][1] for unit in self._segments])

        self.B00 = finite_number("B00", B00)
        self.B0 = self._column("B0", np.zeros(n) if B0 is None else B0)
        self.B = self._checked_loss_matrix(B)
        self.has_losses = bool(self.B is not None or self.B0.any() or self.B00)
        self._check_incremental_losses()

        self.demand_range = (self._delivered(self.lower), self._delivered(self.upper))
        self.demand, self._box = self._checked_demand(demand)
        self._sealed = True

    def unit_costs(self, dispatch: ArrayLike) -> Array:
        """Each unit's cost in $/h (Eq. 3): (..., n) -> (..., n)."""
        p = self._outputs(dispatch)
        ripple = np.abs(self.e * np.sin(self.f * (self.pmin - p)))
        return self.a + self.b * p + self.c * p**2 + ripple

    def cost(self, dispatch: ArrayLike) -> Any:
        """The total cost in $/h (Eq. 1), feasible or not: (..., n) -> (...)."""
        return self.unit_costs(dispatch).sum(axis=-1)

    def loss(self, dispatch: ArrayLike) -> Any:
        """The transmission loss in MW (Eq. 6): (..., n) -> (...)."""
        p = self._outputs(dispatch)
        per_mw = self.B0 if self.B is None else self.B0 + np.einsum("...i,ij->...j", p, self.B)
        return (per_mw * p).sum(axis=-1) + self.B00

    def balance_error(self, dispatch: ArrayLike) -> Any:
        """Generation - demand - loss in MW (Eq. 4): (..., n) -> (...)."""
        p = self._outputs(dispatch)
        return p.sum(axis=-1) - self.demand - self.loss(p)

    def violations(self, dispatch: ArrayLike, tolerance: float = BALANCE_TOLERANCE) -> list[str]:
        """A sentence for each constraint that one dispatch breaks; none if it is feasible.

        `tolerance` is for the balance. Limits, ramps and zones hold to 1e-9 MW.
        """
        p = self._outputs(dispatch)
        if p.ndim != 1:
            raise InputError(f"Expected one dispatch, not an array of shape {p.shape}.")
        found = unit_violations(self, p, 1e-9)
        if np.isfinite(p).all() and abs(error := self.balance_error(p)) > tolerance:
            side = "above" if error > 0 else "short of"
            need = "demand plus loss" if self.has_losses else "the demand"
            found.append(f"Generation is {abs(error):.6g} MW {side} {need}.")
        return found

    def repair(self, population: ArrayLike, seed: int | np.random.Generator = 0) -> Array:
        """Feasible dispatches from any, by Step 3 of the paper: (..., n) -> (..., n).

        A dispatch that is feasible already comes back as it is, but for rounding.
        """
        p = self._outputs(population)
        if not np.isfinite(p).all():
            raise InputError("The population holds NaN or infinity, which cannot be repaired.")
        if isinstance(seed, np.random.Generator):
            seed = int(seed.integers(2**63))
        columns = np.array(p.reshape(-1, len(self)).T, order="C")
        balance.make_feasible(self._arrays, columns, stream_key(seed, 0))
        return np.ascontiguousarray(columns.T).reshape(p.shape)

    def with_demand(self, demand: float) -> "System":
        """The same units at another demand."""
        arguments = self._arguments()
        arguments["demand"] = demand
        return System(**arguments)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the system as JSON, which `load_system` reads back exactly."""
        if Path(path).suffix.lower() != ".json":
            raise InputError(f"A system is saved as JSON, so {path} must end in .json.")
        write_whole(Path(path), json.dumps(as_json(self), indent=1) + "\n")

    def __len__(self) -> int:
        return len(self.pmin)

    def __repr__(self) -> str:
        heading = f"<System {self.name}: {len(self)} units, demand {self.demand:.10g} MW>"
        return "\n".join([heading, *self.notes])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and as_json(self) == as_json(other)

    def __hash__(self) -> int:
        return hash((self.name, len(self), self.demand))

    def __setattr__(self, name: str, value: object) -> None:
        if "_sealed" in self.__dict__:
            raise AttributeError(f"A System cannot be changed. Make a new one with another {name}.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling by attributes would hand a worker writable arrays.
        return partial(System, **self._arguments()), ()

    @cached_property
    def _arrays(self) -> balance.Problem:
        return balance.pack(
            np.array([self.a, self.b, self.c, self.e, self.f, self.pmin]),
            self._segments,
            self._box,
            self.B,
            self.B0,
            self.demand + self.B00,
        )

    def _arguments(self) -> dict[str, Any]:
        plain = "pmin pmax a b c e f demand zones B B0 B00 name unit_names notes".split()
        ramps = {
            key: [value if math.isfinite(value) else None for value in getattr(self, key).tolist()]
            for key in ("p0", "ramp_up", "ramp_down")
        }
        return {key: getattr(self, key) for key in plain} | ramps

    def _outputs(self, dispatch: ArrayLike) -> Array:
        p = _numbers("A dispatch", dispatch)
        if p.ndim == 0 or p.shape[-1] != len(self):
            given = p.size if p.ndim < 2 else f"an array of shape {p.shape}"
            raise InputError(f"A dispatch of {self.name} has {len(self)} outputs, not {given}.")
        return p

    def _delivered(self, p: Array) -> float:
        return float(p.sum() - self.loss(p))

    def _refuse(self, unit: int, cause: str) -> NoReturn:
        raise InputError(f"Unit {self.unit_names[unit]}: {cause}.")

    def _column(self, name: str, values: Any) -> Array:
        column = _numbers(name, values)
        if column.shape != (len(self.unit_names),):
            raise InputError(f"{name} has {column.size} values for {len(self.unit_names)} units.")
        for i in np.flatnonzero(~(np.abs(column) <= _LARGEST)).tolist():
            shown = "NaN" if np.isnan(column[i]) else f"{column[i]:g}"
            self._refuse(i, f"{name} is {shown}, and must be a number within ±{_LARGEST:g}")
        return _frozen(column)

    def _optional_column(self, name: str, values: Any, absent: float) -> Array:
        if values is None:
            return _frozen(np.full(len(self), absent))
        cells = np.array(values, dtype=object)
        missing = np.equal(cells, np.array(None))
        column = self._column(name, np.where(missing, 0.0, cells))
        return _frozen(np.where(missing, absent, column))

    def _checked_zones(self, zones: Any) -> tuple[tuple[Interval, ...], ...]:
        if zones is None:
            return ((),) * len(self)
        if not hasattr(zones, "__len__") or len(zones) != len(self):
            raise InputError(f"zones must have one list for each of the {len(self)} units.")
        checked = []
        for i, unit in enumerate(zones):
            pairs = _numbers(f"Unit {self.unit_names[i]}: zones", unit)
            if pairs.shape != (0,) and (pairs.shape[1:] != (2,) or not np.isfinite(pairs).all()):
                self._refuse(i, "zones must be (from, to) pairs of finite numbers")
            for start, end in pairs.tolist():
                if start > end:
                    self._refuse(i, f"the zone from {start:g} to {end:g} ends before it starts")
            checked.append(tuple((start, end) for start, end in pairs.tolist()))
        return tuple(checked)

    def _allowed(self, i: int) -> tuple[Interval, ...]:
        lower, upper = float(self.pmin[i]), float(self.pmax[i])
        if lower > upper:
            self._refuse(i, f"pmin ({lower:.10g}) is above pmax ({upper:.10g})")
        p0, up, down = float(self.p0[i]), float(self.ramp_up[i]), float(self.ramp_down[i])
        if min(up, down) < 0:
            self._refuse(i, f"ramp_up ({up:g}) and ramp_down ({down:g}) cannot be negative")
        if math.isfinite(min(up, down)):
            if math.isnan(p0):
                self._refuse(i, "a ramp limit needs p0, the output it starts from")
            if p0 + up < lower or p0 - down > upper:
                self._refuse(i, f"from p0 = {p0:g} it cannot ramp into {lower:g} to {upper:g} MW")
            lower, upper = max(lower, p0 - down), min(upper, p0 + up)
        segments = allowed_segments(lower, upper, self.zones[i])
        if not segments:
            self._refuse(i, f"its zones prohibit every output from {lower:g} to {upper:g} MW")
        return segments

    def _checked_loss_matrix(self, B: ArrayLike | None) -> Array | None:
        if B is None:
            return None
        matrix, n = _numbers("B", B), len(self)
        if matrix.shape != (n, n):
            raise InputError(f"B must be {n} × {n} for {n} units, not of shape {matrix.shape}.")
        for i, j in np.argwhere(~(np.abs(matrix) <= _LARGEST)):
            raise InputError(f"B, row {i + 1}, column {j + 1}: {matrix[i, j]} is out of range.")
        return _frozen(matrix) if matrix.any() else None

    def _check_incremental_losses(self) -> None:
        """More output must deliver more power: the repair, the range and the proof rely on it."""
        worst = self.B0
        if self.B is not None:
            slopes = self.B + self.B.T
            worst = worst + np.maximum(slopes * self.lower, slopes * self.upper).sum(axis=1)
        for i in np.flatnonzero(worst >= 1).tolist():
            self._refuse(
                i,
                f"one more MW could lose {worst[i]:.3g} MW in transmission. If the loss "
                "coefficients are per unit, give their base with --base-mva (base_mva=)",
            )

    def _checked_demand(self, demand: float | None) -> tuple[float, tuple[Array, Array]]:
        least, most = self.demand_range
        span = f"from {least:.10g} to {most:.10g} MW" + " after losses" * self.has_losses
        if demand is None:
            raise InputError(f"Give the demand with --demand (demand=): the units supply {span}.")
        need = finite_number("demand", demand)
        slack = BALANCE_TOLERANCE / 100  # lets a total typed in decimals count as that total
        if not least - slack <= need <= most + slack:
            raise InfeasibleError(
                f"A demand of {need:.10g} MW is infeasible: the units supply {span}."
            )
        box = reachable_box(
            self._segments, lambda p: self._delivered(p) - need, slack, not self.has_losses
        )
        if box is None:
            raise InfeasibleError(
                f"A demand of {need:.10g} MW is infeasible: the units supply {span}, "
                "but their prohibited zones leave a gap there."
            )
        return need, box


def unit_violations(system: System, p: Array, tolerance: float | Array) -> list[str]:
    """A sentence for each limit, ramp or zone that outputs `p` miss by more than `tolerance` MW."""
    found = []
    allowed = np.broadcast_to(tolerance, p.shape)
    edges = [
        (-1, system.pmin, "below its minimum"),
        (+1, system.pmax, "above its maximum"),
        (-1, system.p0 - system.ramp_down, "below its ramp-down limit"),
        (+1, system.p0 + system.ramp_up, "above its ramp-up limit"),
    ]
    for i, output in enumerate(p.tolist()):
        start = f"Unit {system.unit_names[i]} is at {output:.10g} MW"
        if not math.isfinite(output):
            found.append(f"{start}, which is not a finite number.")
            continue
        for side, limit, words in edges:
            if (excess := side * (output - limit[i])) > allowed[i]:
                found.append(f"{start}, {excess:.6g} MW {words} of {limit[i]:.10g} MW.")
        for low, high in system.zones[i]:
            if low + allowed[i] < output < high - allowed[i]:
                found.append(f"{start}, inside its prohibited zone from {low:g} to {high:g} MW.")
    return found


def as_json(system: System) -> dict[str, Any]:
    """The saved form of a system. What a unit does not have is left out."""
    given = system._arguments()
    units = []
    for i, name in enumerate(system.unit_names):
        unit: dict[str, Any] = {} if name == str(i + 1) else {"name": name}
        ripple = ("e", "f") if system.e[i] or system.f[i] else ()
        for key in ("pmin", "pmax", "a", "b", "c", *ripple, "p0", "ramp_up", "ramp_down"):
            if given[key][i] is not None:
                unit[key] = float(given[key][i])
        if system.zones[i]:
            unit["zones"] = [list(zone) for zone in system.zones[i]]
        units.append(unit)
    saved = {
        "format_version": FORMAT_VERSION,
        "name": system.name,
        "demand_mw": system.demand,
        "units": units,
    }
    if system.has_losses:
        matrix = {} if system.B is None else {"B": system.B.tolist()}
        saved["loss"] = matrix | {"B0": system.B0.tolist(), "B00": system.B00}
    return saved


def _numbers(name: str, values: Any) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must hold real numbers only, in rows of equal length.")


def _frozen(values: ArrayLike) -> Array:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array
