"""The command line's grammar and exit status. It imports little, so that --help is instant."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from . import __version__
from .errors import InputError, NotebookError

_METHODS = "pso, pso-iw, cnpso, inpso, inpso-dsm (or INPSO*), dsm, exact, lambda"


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a check failed, 2 bad input, 130 interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a unit's name must not end a run
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    if arguments.command == "audit" and not any(word.startswith("--") for word in rest):
        arguments.dispatch += rest  # argparse loses an optional positional that follows an option
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    try:
        from . import commands

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"Note: {message}", file=sys.stderr)
            status = getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in `nedlib systems | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except NotebookError as error:
        return _fail(f"{error}\nNo table or figure was changed.", 1)
    except InputError as error:
        return _fail(str(error), 2)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), 2)
    except MemoryError:
        return _fail("Out of memory. Use fewer particles, trials or jobs.", 2)
    except KeyboardInterrupt:
        return _fail("Interrupted. Earlier results are whole.", 130)


def _fail(message: str, status: int) -> int:
    print(f"nedlib: {message}", file=sys.stderr)
    return status


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee {self.prog} --help.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="nedlib",
        description="Economic dispatch with valve-point effects, after Lin et al. (2015).",
        epilog="example: nedlib solve units40 --method exact",
    )
    parser.add_argument("--version", action="version", version=f"nedlib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, *examples: str) -> Any:
        return commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            epilog="examples:" + "".join(f"\n  nedlib {name} {line}" for line in examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    add = command(
        "reproduce",
        "regenerate the paper's tables and figures",
        "--quick",
        "--only table4 figure2",
        "--only beyond",
    ).add_argument
    add("--out", type=Path, metavar="DIR", help="default: figures, or preview for other settings")
    add("--only", nargs="+", default=[], metavar="NAME", help="table1 ... figure3, paper or beyond")
    add("--quick", action="store_true", help="a small preview, with no verdict")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--trials", type=int, metavar="N", help="default: the paper's 100")
    add("--jobs", type=int, metavar="N", help="default: all cores")

    solve = command(
        "solve",
        "find a cheap dispatch",
        "units40 --seed 1 --plot dispatch.png",
        "units.csv --demand 850 --method exact",
    )
    add = solve.add_argument
    add("--method", default="inpso-dsm", metavar="NAME", help=f"{_METHODS}; default: inpso-dsm")
    add("--trial", type=int, default=0, metavar="N", help="replay this trial of a comparison")
    add("--plot", type=Path, metavar="FILE", help="draw each unit on its cost curve")
    _add_method_options(solve)
    _add_system_options(solve)

    compare = command(
        "compare",
        "run many trials of several methods",
        "units13 --methods inpso dsm --trials 30 --out study",
        "units40 --methods inpso-dsm mine.py:my_method",
    )
    add = compare.add_argument
    add("--methods", nargs="+", metavar="NAME", help=f"{_METHODS}, or FILE.py:FUNCTION")
    add("--trials", type=int, default=100, metavar="N", help="per method; default: 100")
    add("--jobs", type=int, metavar="N", help="default: all cores")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--out", type=Path, metavar="DIR", help="save every trial here, and resume from them")
    _add_method_options(compare)
    _add_system_options(compare)

    audit = command(
        "audit",
        "check a claimed dispatch or cost",
        "units40 --claimed 119265.5052",
        'ws3 "300.27, 400.00, 149.73" --claimed 8234.07',
    )
    _add_system_options(audit)
    add = audit.add_argument
    add("dispatch", nargs="*", metavar="DISPATCH", help="a file, the outputs in MW, or - for stdin")
    add("--claimed", metavar="COST", help="the claimed cost in $/h")
    add("--tolerance", type=float, metavar="MW", help="for the balance; default: from the decimals")

    command("systems", "list the built-in systems, with credits and caveats", "")
    notebooks = command("notebooks", "copy the notebooks to a folder", "my-notebooks")
    notebooks.add_argument("folder", type=Path, metavar="DIR")
    return parser


def _add_method_options(parser: Any) -> None:
    add = parser.add_argument
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--particles", type=int, metavar="N", help="default: 300")
    add("--iterations", type=int, metavar="N", help="default: 2000")
    add("--time-limit", type=float, metavar="S", help="for the exact method; default: 60")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="any setting, as c1=2.0")


def _add_system_options(parser: Any) -> None:
    add = parser.add_argument
    add("system", metavar="SYSTEM", help="a built-in name (see `nedlib systems`) or a file")
    add("--demand", type=float, metavar="MW", help="default: the system's own")
    add("--json", action="store_true", help="print the result as JSON")
    add = parser.add_argument_group("when SYSTEM is a file").add_argument
    add("--columns", metavar="NAMES", help="the columns in order, as pmin,pmax,a,b,c")
    add("--quadratic", choices=("a", "c"), help="the letter that multiplies P squared")
    add("--losses", metavar="FILE", help="the loss coefficients")
    add("--base-mva", type=float, metavar="MVA", help="their base, if they are per unit")
    add("--sheet", metavar="NAME", help="the workbook's sheet of units")
