"""The cheapest dispatch, with a proof that none is cheaper. docs/exact-solver.md explains how."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from time import monotonic

import numpy as np

from ..system import System
from ..zones import Array
from .branching import Queue, explore
from .one_unit import UNIT
from .relaxation import NOTE, ROUNDING, Problem, Records

GAP = 1e-4  # $/h between the cost and the bound that count as a proof

_QUEUE_BYTES = 2**28
_MOST_BOXES = 2**18
_REPORT_SECONDS = 1.0


def prove_optimum(
    system: System, time_limit: float, report: Callable[[float, float], None]
) -> tuple[Array, float, bool]:
    """The best dispatch found, a lower bound in $/h on any, and whether they are within GAP.

    About once a second, `report` is given the best cost and the bound so far.
    """
    problem, order = _pack(system)
    start = _any_dispatch(system)
    best, places = start[order], np.argsort(order)
    constant = math.fsum(system.a)  # the kernels leave it out
    # Rounded up, so that the last digits of NumPy's sine cannot steer the search.
    cost = math.floor(system.cost(start) - constant) + 1.0
    queue = _first_queue(np.array([system.lower, system.upper, start])[:, order])
    count, dropped = 1, math.inf
    notes, scratch = np.zeros(len(system), NOTE), np.zeros((4, len(system)))
    notes["lower"] = math.nan  # no answer is known yet

    def search(steps: int) -> tuple[int, float, float]:
        # Where rounding alone exceeds GAP no proof is possible, and splitting would never end.
        gap = max(GAP / 2, 20 * ROUNDING * abs(cost))
        return explore(problem, notes, scratch, queue, count, best, cost, gap, steps)

    def lower_bound() -> float:
        still_open = queue.bounds[queue.slots[:count]].min(initial=math.inf)
        return float(min(cost, dropped, still_open)) + constant - ROUNDING * abs(constant)

    search(0)  # compiles, before the clock starts
    began = reported = monotonic()
    steps = 1 + 20_000 // (len(system) + problem.B.size)  # Python sees Ctrl-C between searches
    while True:
        count, cost, lowest = search(steps)
        dropped = min(dropped, lowest)
        now = monotonic()
        if count == 0 or now - began >= time_limit:
            break
        if now - reported >= _REPORT_SECONDS:
            report(float(system.cost(best[places])), lower_bound())
            reported = now

    dispatch = best[places]
    true_cost = float(system.cost(dispatch))
    bound = min(lower_bound(), true_cost)
    return dispatch, bound, true_cost - bound <= GAP


def _any_dispatch(system: System) -> Array:
    """A feasible dispatch: where the diagonal of a box without zones meets the balance."""
    lower, upper = system._box
    span, B = upper - lower, _symmetric_losses(system)
    at_lower, along = ((B * p).sum(axis=1) if B.size else 0.0 for p in (lower, span))
    short = system.demand + system.B00 - ((1 - system.B0 - at_lower) * lower).sum()
    gain, bend = ((1 - system.B0 - 2 * at_lower) * span).sum(), (along * span).sum()
    if short <= 0 or gain <= 0:
        return lower
    share = 2 * short / (gain + math.sqrt(max(0.0, gain * gain - 4 * bend * short)))
    return np.minimum(lower + share * span, upper)


def _first_queue(box: Array) -> Queue:
    size = min(_MOST_BOXES, _QUEUE_BYTES // box.nbytes)
    ranks, bounds, prices = np.empty((3, size))  # memory is taken only as it is written
    queue = Queue(
        np.arange(size, dtype=np.int32), ranks, bounds, prices, np.empty((size, *box.shape))
    )
    queue.boxes[0], ranks[0], bounds[0], prices[0] = box, 0.0, -math.inf, 0.0
    return queue


def _pack(system: System) -> tuple[Problem, list[int]]:
    """The system as the kernels read it, and the order in which it lists the units."""
    B = _symmetric_losses(system)
    units = np.zeros(len(system), UNIT)
    for name in ("b", "c", "pmin", "B0"):
        units[name] = getattr(system, name)
    rippled = np.abs(system.e * system.f) > 1e-100
    units["e"], units["f"] = np.abs(system.e) * rippled, np.abs(system.f) * rippled
    if B.size:
        units["least_bend"], units["most_bend"] = _loss_bends(B)
    counts = [len(segments) for segments in system._segments]
    units["stop"] = np.cumsum(counts)
    units["first"] = units["stop"] - counts
    units["at_lower"] = system.b + 2 * system.c * system.lower
    units["at_upper"] = system.b + 2 * system.c * system.upper
    order, kinds = _kinds(system, units, B)
    units["kind"][order] = kinds
    segments = np.array([segment for unit in system._segments for segment in unit])
    if B.size:
        B = np.ascontiguousarray(B[np.ix_(order, order)])
    return Problem(units[order], segments, B, system.demand + system.B00), order


def _symmetric_losses(system: System) -> Array:
    B = np.zeros((0, 0)) if system.B is None else system.B
    return (B + B.T) / 2 if (B + B.T).any() else np.zeros((0, 0))


def _loss_bends(B: Array) -> tuple[Array, Array]:
    """Vectors such that Σ least·d² <= d'Bd <= Σ most·d² for every d."""
    weights = np.abs(B).sum(axis=1)
    scale = np.sqrt(np.where(weights > 0, weights, 1.0))
    eigenvalues = np.linalg.eigvalsh(B / np.outer(scale, scale))  # within ±1
    # Rounded outwards to a coarse grid: LAPACK's last digits then decide neither truth nor path.
    least = math.floor(eigenvalues[0] * 4096 - 1e-6) / 4096
    most = math.ceil(eigenvalues[-1] * 4096 + 1e-6) / 4096
    return least * weights, most * weights


def _kinds(system: System, units: Records, B: Array) -> tuple[list[int], list[int]]:
    """An order that puts like units together, cheapest first, and a number for each one's kind.

    Like units have the same ripple, allowed outputs and losses. If one's incremental cost is no
    higher than another's at the lower end and at the upper, giving it the larger of their two
    outputs never costs more. Without this rule the search would try like units in every order.
    """
    traits = [
        (segments, e, f, pmin if e else 0.0, B0, bend)
        for segments, (e, f, pmin, B0, bend) in zip(
            system._segments, units[["e", "f", "pmin", "B0", "most_bend"]].tolist(), strict=True
        )
    ]
    dearness = (units["at_lower"] + units["at_upper"]).tolist()
    order = sorted(range(len(system)), key=lambda i: (traits[i], dearness[i]))
    unlike = (traits[i] != traits[j] or not _same_losses(B, i, j) for i, j in pairwise(order))
    return order, list(accumulate(map(int, unlike), initial=0))


def _same_losses(B: Array, i: int, j: int) -> bool:
    return not B.size or (B[i, i] == B[j, j] and not np.delete(B[i] - B[j], [i, j]).any())
