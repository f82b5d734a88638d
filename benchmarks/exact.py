"""Time the exact solver, and SCIP on the same systems: python benchmarks/exact.py

SCIP gets two formulations (see tests/oracles.py). Compilation is left out of every time.
"""

import argparse
import resource
import runpy
import statistics
import sys
import time
from pathlib import Path

import numpy as np

from nedlib import System, load_system, solve

ORACLES = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "oracles.py"))
AGREEMENT = 1e-3  # $/h


def seconds_to_prove(system: System, repeats: int) -> float:
    """The median time, or infinity if there is no proof within the default time limit."""
    results = [solve(system, method="exact") for _ in range(repeats)]
    return statistics.median(r.seconds if r.proved else np.inf for r in results)


def large_systems(seeds: int) -> None:
    print("\n1000 distinct units: 25 copies of units40, with a, b, c, e and f changed at random")
    for spread in (0.05, 0.01):
        systems = (ORACLES["copies"](load_system("units40"), 25, spread, s) for s in range(seeds))
        times = [seconds_to_prove(system, 1) for system in systems]
        print(
            f"  by up to {spread:.0%}: median {statistics.median(times):.2f} s, "
            f"slowest {max(times):.2f} s, {sum(t <= 10 for t in times)} of {seeds} within 10 s"
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"  peak memory of the process: {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"
    )


def demand_sweeps() -> None:
    print("\nAt the usual demand, and the slowest of 41 demands across the range")
    for name in ("units13", "units40", "korea140", "gaing6", "gaing15", "vp10_loss"):
        system = load_system(name)
        demands = np.linspace(*system.demand_range, 41)
        slowest = max(seconds_to_prove(system.with_demand(demand), 3) for demand in demands)
        print(
            f"  {name:10}{1e3 * seconds_to_prove(system, 9):7.1f} ms{1e3 * slowest:7.1f} ms"
            + "  (losses)" * system.has_losses
        )


def against_scip(time_limit: float) -> None:
    print(f"\nAgainst SCIP, which is stopped after {time_limit:g} s")
    for name, demand in (("units13", 2520), ("units13", 1800), ("units40", 10500)):
        system = load_system(name, demand=demand)
        cost, ours = solve(system, method="exact").cost, seconds_to_prove(system, 9)
        print(f"  {name} at {demand} MW: {cost:.4f} $/h in {1e3 * ours:.1f} ms")
        for formulation in ("direct", "chords"):
            began = time.perf_counter()
            scip = ORACLES[f"scip_{formulation}"](system, time_limit)
            theirs = time.perf_counter() - began
            if not scip.bound - AGREEMENT <= cost <= scip.cost + AGREEMENT:
                sys.exit(f"SCIP disagrees: {scip}")
            gap = scip.cost - scip.bound
            unfinished = f", and still {gap:.3g} $/h from a proof" * (gap > AGREEMENT)
            print(
                f"    {formulation}: {theirs:.2f} s, {theirs / ours:.0f} times as long{unfinished}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scip-seconds", type=float, default=60, help="limit for each SCIP run")
    parser.add_argument("--seeds", type=int, default=10, help="systems of 1000 units per spread")
    arguments = parser.parse_args()
    solve(load_system("ws3"), method="exact")  # compiles
    large_systems(arguments.seeds)  # first, so that the peak memory is not SCIP's
    demand_sweeps()
    against_scip(arguments.scip_seconds)


if __name__ == "__main__":
    main()
