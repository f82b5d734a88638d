"""DataFrames -> Markdown, LaTeX and CSV, in which a user's text stays text."""

import re
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from .files import write_whole
from .solvers.settings import LABELS

__all__ = ["latex", "markdown"]

Formats = Mapping[str, str]

# A time always ends in " s", which is how the notebook tests tell it from a cost.
_FORMATS = {"seconds": "{:.3f} s", "evaluations": "{:.0f}", "nto": "{:.0f}", "p": "{:.2g}"}
_HEADINGS = {"nto": "NTO", "seconds": "Time", "std": "SD", "p": "p"}
_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "−": "$-$",
    "²": "$^2$",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi".split()
_LATEX |= {chr(ord("α") + k): f"$\\{name}$" for k, name in enumerate(_GREEK)}
_LATEX |= {"π": r"$\pi$", "σ": r"$\sigma$", "ω": r"$\omega$", "Δ": r"$\Delta$"}


def markdown(table: pd.DataFrame, formats: Formats | None = None) -> str:
    """A Markdown table. `formats` gives columns a pattern such as "{:.4f}"; costs get 2 places."""
    heading, rows, numeric = _cells(table, formats)
    rule = ["---:" if right else "---" for right in numeric]
    lines = [map(escape_markdown, heading), rule, *(map(escape_markdown, row) for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def latex(table: pd.DataFrame, formats: Formats | None = None) -> str:
    """A `tabular` that needs no package. `formats` is as for `markdown`."""
    heading, rows, numeric = _cells(table, formats)
    head, *body = (
        " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\"
        for row in [heading, *rows]
    )
    columns = "".join("r" if right else "l" for right in numeric)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def plain(table: pd.DataFrame, formats: Formats | None = None) -> str:
    """Aligned columns for a terminal."""
    heading, rows, numeric = _cells(table, formats)
    widths = [max(map(len, column)) for column in zip(heading, *rows, strict=True)]
    layout = "  ".join(f"{{:{'<>'[right]}{w}}}" for right, w in zip(numeric, widths, strict=True))
    return "\n".join(layout.format(*row).rstrip() for row in [heading, *rows])


def save(
    table: pd.DataFrame,
    stem: Path,
    formats: Formats | None = None,
    shown: pd.DataFrame | None = None,
) -> None:
    """Write `stem`.csv, .md and .tex. The last two hold `shown`, if given."""

    def inert(cell: Any) -> Any:
        # A spreadsheet would run such text as a formula.
        risky = isinstance(cell, str) and re.match(r"[=+\-@\t\r]", cell) and not _is_number(cell)
        return f"'{cell}" if risky else cell

    # Ten digits, since NumPy's sine can move the last few of a cost from one CPU to another.
    sheet = _flat(table).map(inert).rename(columns=inert)
    text = sheet.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    write_whole(stem.with_suffix(".csv"), text)
    for suffix, layout in ((".md", markdown), (".tex", latex)):
        write_whole(stem.with_suffix(suffix), layout(table if shown is None else shown, formats))


def escape_markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(text.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;")


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=not any(table.index.names))


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d[\d.e+-]*( %| s)?", text))


def _cells(
    table: pd.DataFrame, formats: Formats | None
) -> tuple[list[str], list[list[str]], list[bool]]:
    patterns = _FORMATS | dict(formats or {})

    def text(name: Any, cell: Any) -> str:
        if pd.isna(cell):
            return ""
        if isinstance(cell, Real):
            usual = "{}" if isinstance(cell, Integral) else "{:z.2f}"
            return patterns.get(name, usual).format(cell)
        shown = " ".join(str(cell).split())
        return LABELS.get(shown, shown) if name in ("method", "against", "better") else shown

    flat = _flat(table)
    columns = [[text(name, cell) for cell in column] for name, column in flat.items()]
    heading = [_heading(str(name)) for name in flat.columns]
    numeric = [all(_is_number(cell) for cell in column if cell) for column in columns]
    return heading, [list(row) for row in zip(*columns, strict=True)], numeric


def _heading(name: str) -> str:
    if name in _HEADINGS or len(name) == 1:
        return _HEADINGS.get(name, name)
    words = " ".join(_HEADINGS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]
