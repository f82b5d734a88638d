"""One function per command. Each imports what it needs, so that `solve` never waits for pandas."""

import json
import runpy
import shutil
import sys
import textwrap
from argparse import Namespace
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nedlib

from .errors import InputError
from .files import NOTEBOOKS

_STUDY_REPORTS = ("summary", "rank_test", "spread")


def reproduce(arguments: Namespace) -> int:
    from .reproduce import reproduce as run

    a = arguments
    print(run(a.out, a.only, a.quick, a.seed, a.trials, a.jobs))
    return 0


def solve(arguments: Namespace) -> int:
    from .solvers.settings import LABELS

    system = _system(arguments)
    if arguments.plot:
        from . import plots

        plots.file_kind(arguments.plot)
    options = _options(arguments, [arguments.method])
    result = nedlib.solve(
        system, arguments.method, arguments.seed, trial=arguments.trial, progress=True, **options
    )
    if arguments.json:
        keys = ("method", "cost", "loss", "lower_bound", "proved")
        found = {key: getattr(result, key) for key in keys}
        print(json.dumps(found | {"dispatch": result.dispatch.tolist()}))
    else:
        print(f"{system.name} at {system.demand:.10g} MW, by {LABELS[result.method]}\n")
        print(_dispatch_table(system, result))
    if arguments.plot:
        plots.save(plots.cost_curves(system, result.dispatch), arguments.plot)
    return 0


def compare(arguments: Namespace) -> int:
    from . import tables
    from .solvers.settings import PAPER_METHODS
    from .trials.storage import holds_study

    system, out = _system(arguments), arguments.out
    if out and holds_study(out):
        print(f"Resuming the study in {out}", file=sys.stderr)
    elif out and (taken := [path for path in out.glob("*") if path.stem in _STUDY_REPORTS]):
        raise InputError(f"{taken[0]} is not ours to overwrite. Choose another folder with --out.")
    names = [
        name for word in arguments.methods or PAPER_METHODS for name in word.split(",") if name
    ]
    methods = [_function(name) if ".py:" in name else name for name in names]
    trials = nedlib.run_trials(
        system,
        methods,
        arguments.trials,
        arguments.seed,
        arguments.jobs,
        scheduler=arguments.scheduler,
        out=out,
        **_options(arguments, [method for method in methods if isinstance(method, str)]),
    )
    summary, ranks, best = trials.summary(), trials.rank_test(), trials.optimum
    if arguments.json:
        failures = [
            {"method": r.method, "trial": r.trial, "error": r.error} for r in trials.failures
        ]
        report = {"optimum": best.cost, "lower_bound": best.lower_bound, "proved": best.proved}
        for key, table in (("summary", summary.reset_index()), ("rank_test", ranks)):
            report[key] = table.astype(object).where(table.notna(), None).to_dict("records")
        print(json.dumps(report | {"failures": failures}))
    else:
        print(f"{system.name} at {system.demand:.10g} MW, seed {arguments.seed}. Costs in $/h.\n")
        print(tables.plain(summary), end="\n\n")
        if best.proved:
            print(f"NTO counts trials within 0.01 of the proved optimum, {best.cost:.4f}.")
        else:
            print(f"No optimum was proved in time: gaps are to the bound, {best.lower_bound:.4f}.")
        if len(ranks):
            print("\nRank tests. Wins is the chance that a trial of the first method is cheaper.\n")
            print(tables.plain(ranks))
    if out:
        _report_study(out)
    return 0


def _report_study(folder: Path) -> None:
    """Tables and a plot of all that the folder holds, earlier runs included."""
    from . import plots, tables

    trials = nedlib.load_trials(folder)
    summary, rank_test, spread = (folder / name for name in _STUDY_REPORTS)
    tables.save(trials.summary(), summary)
    tables.save(trials.rank_test(), rank_test)
    figure = plots.spread(trials)
    for suffix in (".png", ".pdf"):
        plots.save(figure, spread.with_suffix(suffix))
    print(f"Trials, tables and a plot are in {folder}", file=sys.stderr)


def audit(arguments: Namespace) -> int:
    dispatch = sys.stdin.read() if arguments.dispatch == ["-"] else " ".join(arguments.dispatch)
    found = nedlib.audit(
        _system(arguments),
        dispatch if arguments.dispatch else None,
        arguments.claimed,
        arguments.tolerance,
    )
    print(json.dumps(asdict(found)) if arguments.json else found)
    return 0 if found.holds else 1


def systems(arguments: Namespace) -> int:
    from .readers import built_in_systems

    for name, entry in built_in_systems().items():
        print(f"{name}: {entry['features']} Demand {entry['demand']:g} MW.")
        for key in ("credit", "caveats"):
            line = f"{key.capitalize()}: {entry[key]}"
            print(textwrap.fill(line, 88, initial_indent="  ", subsequent_indent="    "))
        print()
    return 0


def notebooks(arguments: Namespace) -> int:
    copies = {
        source: arguments.folder / source.relative_to(NOTEBOOKS)
        for source in sorted(NOTEBOOKS.rglob("*"))
        if source.is_file() and ".ipynb_checkpoints" not in source.parts
    }
    for source, target in copies.items():
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise InputError(f"{target} exists and differs from ours. Choose another folder.")
    for source, target in copies.items():
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)  # not its mode, which may be read-only
    print(f'Copied {len(copies)} files. Open them with: jupyter lab "{arguments.folder}"')
    return 0


def _system(arguments: Namespace) -> "nedlib.System":
    from .readers import READING_OPTIONS

    reading = {key: getattr(arguments, key) for key in READING_OPTIONS}
    system = nedlib.load_system(arguments.system, arguments.demand, **reading)
    for note in system.notes:
        print(f"Note: {note}", file=sys.stderr)
    return system


def _options(arguments: Namespace, methods: list[str]) -> dict[str, Any]:
    from .solvers.settings import DEFAULTS, method_name

    keys = ("particles", "iterations", "time_limit")
    options = {key: value for key in keys if (value := getattr(arguments, key)) is not None}
    valid = dict.fromkeys(key for method in methods for key in DEFAULTS[method_name(method)])
    for setting in arguments.set:
        name, equals, text = setting.lower().partition("=")
        if not equals or name not in valid:
            names = ", ".join(valid) or "nothing, for these methods"
            raise InputError(f"--set {setting}: write NAME=VALUE, where NAME is one of {names}.")
        try:
            options[name] = json.loads(text)
        except ValueError:
            options[name] = text
    return options


def _function(name: str) -> Any:
    file, _, function = name.rpartition(":")
    sys.path.append(str(Path(file).resolve().parent))  # for the modules beside it
    try:
        with redirect_stdout(sys.stderr):
            found = runpy.run_path(file).get(function)
    except Exception as error:
        raise InputError(f"{file} cannot be loaded: {type(error).__name__}: {error}") from None
    if not callable(found):
        raise InputError(f"{file} has no function {function!r}.")
    return found


def _dispatch_table(system: "nedlib.System", result: "nedlib.Result") -> str:
    width = max(len("Total"), *map(len, system.unit_names))
    lines = [f"{'Unit':<{width}}  Output (MW)     Lowest    Highest     Cost ($/h)"]
    costs = system.unit_costs(result.dispatch)
    for name, p, low, high, cost in zip(
        system.unit_names, result.dispatch, system.lower, system.upper, costs, strict=True
    ):
        lines.append(f"{name:<{width}} {p:12.4f} {low:10.6g} {high:10.6g} {cost:14.4f}")
    lines.append(f"{'Total':<{width}} {result.dispatch.sum():12.4f} {result.cost:36.4f}")
    if system.has_losses:
        lines.append(f"{'Loss':<{width}} {result.loss:12.4f}")
    if result.lower_bound is not None:
        verdict = "Proved optimal" if result.proved else "Not proved optimal within the limits"
        lines.append(f"\n{verdict}: no dispatch costs less than {result.lower_bound:.4f} $/h.")
    return "\n".join(lines)
