"""System -> Result. `solve` is the one door to every method, and checks what comes out."""

import math
import sys
import time
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from ..draws import Bits, stream_key
from ..errors import InputError
from ..system import System
from ..zones import Array
from . import direct_search, swarm
from .settings import DEFAULTS, Settings, method_name, settings_for

# A swarm that has flown, and its time: INPSO* goes on from INPSO's, and need not fly it again.
Flights = dict[swarm.Rules, tuple[swarm.Swarm, float]]

_MEMORY_LIMIT = 4e9  # bytes for one run
_warm: set[tuple[str, bool]] = set()


@dataclass(frozen=True, eq=False)
class Result:
    """A feasible dispatch in MW, with its cost in $/h recomputed from Eq. 3.

    `history` is the best cost at the start and after each iteration; a direct search adds one
    last entry. `evaluations` counts whole dispatches priced. `lower_bound` and `proved` come from
    the exact method, and `positions`, (iterations + 1, particles, units), from `record=True`.
    """

    method: str
    cost: float
    dispatch: Array
    loss: float
    history: Array = field(repr=False)
    seconds: float = field(repr=False)
    evaluations: int | None = None
    lower_bound: float | None = None
    proved: bool = False
    positions: Array | None = field(default=None, repr=False)


def solve(
    system: System,
    method: str = "inpso-dsm",
    seed: int = 0,
    *,
    trial: int = 0,
    record: bool = False,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Dispatch `system` by one method. `options` change its settings, such as `particles=50`.

    The same `seed` and `trial` give the same bits, here and in `run_trials`. `record` keeps the
    swarm's positions, and `progress` reports on a long proof.
    """
    check_system(system)
    method = method_name(method)
    settings = settings_for(method, options)
    key = stream_key(seed, trial)
    if record and "particles" not in settings:
        raise InputError(f"{method} has no swarm whose positions could be recorded.")
    return run_method(system, method, settings, key, {}, record, progress)


def run_method(
    system: System,
    method: str,
    settings: Settings,
    key: Bits,
    flights: Flights,
    record: bool = False,
    progress: bool = False,
) -> Result:
    """`solve`, with its arguments checked. Runs with one system and `key` can share `flights`."""
    began = time.perf_counter()
    if method == "exact":
        found = _prove(system, settings["time_limit"], progress)
    elif method == "lambda":
        from .classical import equal_incremental_cost

        found = {"dispatch": equal_incremental_cost(system)}
    else:
        found = _search(system, settings, key, flights, record)
    found.setdefault("seconds", time.perf_counter() - began)

    if broken := system.violations(found["dispatch"]):
        raise RuntimeError(f"{method} returned an infeasible dispatch. {' '.join(broken)}")
    cost, loss = float(system.cost(found["dispatch"])), float(system.loss(found["dispatch"]))
    found.setdefault("history", np.array([cost]))
    return Result(method=method, cost=cost, loss=loss, **found)


@lru_cache(maxsize=32)
def best_known(system: System) -> Result:
    """The exact method's answer, worked out once for all the audits and tables of a system."""
    best = solve(system, "exact", progress=sys.stderr.isatty())
    best.dispatch.flags.writeable = False
    return best


def warm_up(system: System, method: str) -> None:
    """Compile or load the kernels that `method` needs, so that no trial is timed with that."""
    variant = method, bool(system._arrays.extras)
    if variant not in _warm:
        least = {"particles": 2, "iterations": 1, "time_limit": 1e-3}
        solve(system, method, **{key: least[key] for key in least.keys() & DEFAULTS[method]})  # type: ignore[arg-type]
        _warm.add(variant)


def check_system(system: object) -> None:
    if not isinstance(system, System):
        raise InputError(f"Expected a System, as load_system gives, not {type(system).__name__}.")


def check_memory(system: System, settings: Settings, record: bool = False) -> None:
    particles, rounds = settings.get("particles", 0), settings.get("iterations", 0) + 1
    needed = 8 * (particles * (len(system) * (4 + rounds * record) + 10) + rounds)
    if needed > _MEMORY_LIMIT:
        raise InputError(
            f"{particles:,} particles of {len(system):,} units over {rounds - 1:,} iterations"
            f"{', all recorded,' * record} need {needed // 10**9:,} GB of memory. "
            f"The limit is {_MEMORY_LIMIT / 1e9:g} GB: use fewer particles or iterations."
        )


def _search(
    system: System, settings: Settings, key: Bits, flights: Flights, record: bool
) -> dict[str, Any]:
    check_memory(system, settings, record)
    particles, rounds = settings["particles"], settings.get("iterations", 0) + 1
    positions = np.empty((rounds, particles, len(system))) if record else None
    rules = swarm.rules_from(settings)
    if rules not in flights:
        flights.clear()  # so that memory is that of one run
        began = time.perf_counter()
        flown = swarm.fly(system._arrays, rules, key, positions)
        flights[rules] = flown, time.perf_counter() - began
    flown, seconds = flights[rules]
    began = time.perf_counter()
    dispatch, history, evaluations = flown.gbest, flown.history, particles * rounds
    if "s1" in settings:
        others = [flown.x.T] if settings["dsm_start"] == "all" else []
        starts = np.ascontiguousarray(np.vstack([flown.gbest, *others]))
        steps = direct_search.step_sizes(settings["s1"], settings["k"])
        dispatch, cost, effort = direct_search.polish(system._arrays, starts, steps)
        history, evaluations = np.append(history, min(cost, history[-1])), evaluations + effort
    return {
        "dispatch": dispatch,
        "history": history,
        "evaluations": evaluations,
        "positions": positions,
        "seconds": seconds + time.perf_counter() - began,
    }


def _prove(system: System, time_limit: float, progress: bool) -> dict[str, Any]:
    from tqdm import tqdm

    from .exact import prove_optimum

    began = time.perf_counter()
    layout = "Proving: {n:.0f} of at most {total:g} s{postfix}"
    with tqdm(
        total=time_limit, bar_format=layout, delay=1, leave=False, disable=not progress
    ) as bar:

        def report(cost: float, bound: float) -> None:
            bar.set_postfix_str(f"best {cost:.4f} $/h, bound {bound:.4f} $/h", refresh=False)
            bar.update(math.floor(min(time.perf_counter() - began, time_limit)) - bar.n)

        dispatch, lower_bound, proved = prove_optimum(system, time_limit, report)
    return {"dispatch": dispatch, "lower_bound": float(lower_bound), "proved": bool(proved)}
