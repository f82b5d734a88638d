"""MATLAB scripts and MATPOWER cases -> cells. They are read as text and never run."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from ..errors import InputError
from .cells import MAX_CELLS, Row, Stored, Table, check_size, listed, quoted, tidy
from .columns import column_of, key_of, names_columns
from .losses import labelled, part_named
from .text import check_text_size, spaced_cells

_NUMBER = r"[+-]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][+-]?\d{1,3})?"
_FACTOR = rf"10\^\(?[+-]?\d\d?\)?|{_NUMBER}"
_LITERAL = re.compile(
    rf"(?:(?P<before>{_FACTOR}) ?\.?\* ?)?\[(?P<body>[^\[\]]*)\](?P<turn>\.?')?"
    rf"(?: ?\.?(?P<operator>[*/]) ?(?P<after>{_FACTOR}))?"
)
_STRING_OR_COMMENT = re.compile(r"""(?<![\w\])}.'])'[^']{0,500}'|"[^"]{0,500}"|[%#].*|\.\.\..*""")
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]{0,99}) ?([({][^=]{0,200}|[-+*/])?=(?!=)")
_INDIRECT = re.compile(  # "if hot pmax = 90", or "[pmin, pmax] = limits()"
    r"(?:(?:if|else|elseif|for|while|try)\b.{0,200}?)?"
    r"(\[.{1,200}\]|\b[\w.]+)(?:\(.{0,99}\))? ?=(?!=)"
)
_JOIN = "\x01"  # stands for "...", and keeps the count of lines
# As single numbers, these belong to the script's own optimiser.
_SETTINGS = {"c1", "c2", "alpha", "beta", "gamma", "min", "max", "units"}
_DEMANDS = {"pd", "pdt", "demand", "load", "pload", "pdemand", "powerdemand", "totaldemand"}


def is_matlab(text: str, suffix: str) -> bool:
    return suffix == ".m" or bool(
        re.search(r"(?m)^ {0,40}[\w.]{1,60} ?= ?[\d.e*^ -]{0,20}\[", text)
    )


class Script:
    """The variables that a script sets once, to numbers written out."""

    def __init__(self, text: str, source: str) -> None:
        check_text_size(text, source)
        self.source, self.lines = source, text.split("\n")
        self.literals: dict[str, tuple[int, str]] = {}
        self.computed: dict[str, int] = {}  # the line that changes or works out each of the others
        self.used: set[str] = set()
        for line, statement in self._statements():
            if match := _ASSIGNMENT.match(statement):
                name, value = match[1], statement[match.end() :].strip(" " + _JOIN)
                value = f"[{value}]" if re.fullmatch(_NUMBER, value) else value
                if match[2] or name in self.literals or not _LITERAL.fullmatch(value):
                    self.computed.setdefault(name, line)
                else:
                    self.literals[name] = line, value
            elif match := _INDIRECT.match(statement):
                self.computed |= dict.fromkeys(re.findall(r"[A-Za-z][\w.]*", match[1]), line)

    def __iter__(self) -> Iterator[str]:
        return iter(self.literals | self.computed)

    def matrix(self, name: str, as_first_set: bool = False) -> Table:
        for changed in () if as_first_set else (name, name.partition(".")[0]):
            if line := self.computed.get(changed):
                raise InputError(
                    f"{self.source}, line {line}: {changed} is computed or changed here, and the "
                    "file is read, never run. Write its final numbers out."
                )
        self.used.add(name)
        line, value = self.literals[name]
        parts = next(_LITERAL.finditer(value))
        table = Table(f"{self.source}, {name}", [], axes=("line", "column"))
        factor = _factor(parts["before"])
        after = _factor(parts["after"]) or table.refuse("it is scaled by zero")
        factor = factor / after if parts["operator"] == "/" else factor * after
        size = 0
        for text in parts["body"].split("\n"):
            for piece in text.split(";"):
                if cells := piece.replace(",", " ").replace(_JOIN, " ").split():
                    check_size(table.source, size := size + len(cells), MAX_CELLS, "cells")
                    table.rows.append(Row(line, [_scaled(cell, factor) for cell in cells]))
                line += piece.count(_JOIN)
            line += 1
        for row in table.rows:
            if len(row.cells) != (width := len(table.rows[0].cells)):
                table.refuse(f"the row has {len(row.cells)} cells, and the first has {width}", row)
        return table.transposed() if parts["turn"] else table

    def vector(self, name: str) -> list[str]:
        table = self.matrix(name)
        if len(table.rows) > 1 and len(table.rows[0].cells) > 1:
            table.refuse("expected one row or one column, not a matrix")
        return [cell for row in table.rows for cell in row.cells]

    def header_of(self, name: str) -> list[Row]:
        """The comment just above a matrix, or at its top, that names its columns."""
        line = self.literals[name][0]
        for number in (line + 1, *range(line, max(line - 4, 0), -1)):
            code, _, comment = "".join(self.lines[number - 1 : number]).partition("%")
            if number < line and code.strip():
                break
            if names_columns(cells := spaced_cells(re.sub("[%,|]", " ", comment[:1000]))):
                return [Row(number, cells)]
        return []

    def _statements(self) -> Iterator[tuple[int, str]]:
        code, hidden = [], 0
        for line in self.lines:
            hidden += line.strip() == "%{"
            bare = _STRING_OR_COMMENT.sub(_blanked, tidy(line)) if not hidden else ""
            hidden -= hidden > 0 and line.strip() == "%}"
            code.append(bare if bare.endswith(_JOIN) else bare + "\n")
        text, start, depth, number = "".join(code) + "\n", 0, 0, 1
        for mark in re.finditer(r"[][(){};,\n]", text):
            depth = max(0, depth + (mark[0] in "[({") - (mark[0] in "])}"))
            if depth == 0 and mark[0] in ";,\n":
                statement = text[start : mark.end()]
                yield number, statement[:-1].strip()
                number += statement.count("\n") + statement.count(_JOIN)
                start = mark.end()
        if depth:
            raise InputError(f"{self.source}, line {number}: a bracket is never closed.")


def script_tables(script: Script) -> tuple[Table, Table | None]:
    """The units of a script, with its demand as their last row, and its losses."""
    case = next((name for name in script if name.rpartition(".")[2] == "gen"), None)
    if case and ("." in case or "bus" in script.literals):
        return _matpower(script, case.removesuffix("gen")), None
    losses = script_losses(script, beside_units=True)
    table = _unit_table(script)
    demands = [name for name in script if key_of(name.rpartition(".")[2]) in _DEMANDS]
    if len(demands) == 1 and demands[0] not in script.computed:
        if len(demand := script.vector(demands[0])) == 1:
            table.rows.append(Row(script.literals[demands[0]][0], ["demand", *demand]))
        else:
            script.used.remove(demands[0])
    if unused := [name for name in script if name not in script.used]:
        table.notes.append(f"Unused variables: {listed(unused)}.")
    return table, losses


def script_losses(script: Script, beside_units: bool = False) -> Table | None:
    rows = []
    for name in script:
        short = name.rpartition(".")[2]
        # Beside the units, b is the linear cost; so is B, where there are A and C.
        is_cost = short == "b" or (short == "B" and {"A", "C"} <= set(script))
        is_result = short.lower().startswith("loss") and name not in script.literals
        if (part := part_named(short)) and not is_result and not (beside_units and is_cost):
            rows += labelled(part, script.matrix(name))
    bases = [name for name in script.literals if "mva" in name.lower()]
    rows += [Row(script.literals[name][0], [name]) for name in bases if rows]
    return Table(script.source, rows, axes=("line", "column")) if rows else None


def _unit_table(script: Script) -> Table:
    """A matrix with a row for each unit, or else a vector for each quantity."""
    scalars = {n for n, (_, value) in script.literals.items() if re.fullmatch(_NUMBER, value[1:-1])}
    taken = script.used | (scalars & _SETTINGS)
    free = [name for name in script if name not in taken]
    vectors = [n for n in free if column_of(n.rpartition(".")[2]).field not in ("", "output")]
    if names_columns([name.rpartition(".")[2] for name in vectors if name in script.literals]):
        rows = [Row(0, [name.rpartition(".")[2], *script.vector(name)]) for name in vectors]
        if len({len(row.cells) for row in rows}) > 1:
            sizes = listed(f"{row.cells[0]} has {len(row.cells) - 1}" for row in rows)
            raise InputError(f"{script.source}: each unit needs one number of each, but {sizes}.")
        table = Table(script.source, rows).transposed()
        rows = [Row(row.number - 1, row.cells) for row in table.rows]
        return replace(table, rows=rows, axes=("element", "variable"))
    matrices = [n for n in free if n in script.literals and len(script.literals[n][1].split()) > 4]
    matrices = matrices or [n for n in free if script.literals.get(n, (0, ""))[1].count(",") > 3]
    chosen = [name for name in matrices if script.header_of(name)] or matrices
    if len(chosen) != 1:
        found = f"{listed(map(quoted, chosen))} could each be it" if chosen else "there is none"
        raise InputError(f"{script.source}: expected one matrix of units, and {found}.")
    if constraints := [n for n in vectors if n in script.literals and n != chosen[0]]:
        cause = f"{listed(constraints)} must be columns of {chosen[0]}, or all must be vectors"
        raise InputError(f"{script.source}: {cause}.")
    table = script.matrix(chosen[0])
    return replace(table, rows=script.header_of(chosen[0]) + table.rows)


def _matpower(script: Script, prefix: str) -> Table:
    """The generators in service. Columns are counted from 1, as in MATPOWER's `caseformat`."""
    for name in ("bus", "gencost"):
        if prefix + name not in script.literals:
            raise InputError(f"{script.source}: the case does not write out {prefix}{name}.")
    gen, cost = script.matrix(prefix + "gen"), script.matrix(prefix + "gencost")
    bus = script.matrix(prefix + "bus", as_first_set=True)
    if len(cost.rows) not in (len(gen.rows), 2 * len(gen.rows)):  # the second half is reactive
        cost.refuse(f"it has {len(cost.rows)} rows for {len(gen.rows)} generators")

    def at(table: Table, row: Row, column: int) -> float:
        if column > len(row.cells):
            table.refuse(f"column {column} is missing", row)
        value = float(table.digits(row.cells[column - 1], row, str(column)))
        return value if abs(value) < 1e15 else table.refuse(f"{value} is out of range", row)

    isolated = {at(bus, row, 1) for row in bus.rows if at(bus, row, 2) == 4}
    rows, idle = [Row(0, ["unit", "pmax", "pmin", "quadratic", "linear", "constant"])], []
    for number, (unit, curve) in enumerate(zip(gen.rows, cost.rows, strict=False), 1):
        if at(gen, unit, 8) <= 0 or at(gen, unit, 1) in isolated:
            idle.append(number)
            continue
        if (model := at(cost, curve, 1)) != 2:
            kind = "a piecewise linear cost" if model == 1 else f"cost model {model:g}"
            cost.refuse(f"generator {number} has {kind}; only polynomials can be modelled", curve)
        if (count := at(cost, curve, 4)) < 1 or count % 1:
            cost.refuse(f"{count:g} is not a count of coefficients", curve)
        terms = [0.0, 0.0, *(at(cost, curve, 5 + i) for i in range(int(count)))]
        if any(terms[:-3]):
            cost.refuse(f"generator {number} has a cubic or higher cost; the limit is P²", curve)
        numbers = [number, at(gen, unit, 9), at(gen, unit, 10), *terms[-3:]]
        rows.append(Row(unit.number, [Stored(x) for x in numbers]))
    if len(rows) == 1:
        gen.refuse("no generator is in service")
    notes = [
        "A MATPOWER case: the network is ignored (line limits, losses, shunts, reactive power), "
        "and so are ramp rates and start-up costs. Its demand is the sum over the buses."
    ]
    if idle:
        notes.append(f"Left out, as out of service: generator {listed(idle)}.")
    if line := script.computed.get(prefix + "bus"):
        notes.append(f"Line {line} changes the buses, so their demand is not read.")
    else:
        demand = math.fsum(at(bus, row, 3) for row in bus.rows if at(bus, row, 2) != 4)
        rows.append(Row(0, ["demand", Stored(demand)]))
    return Table(script.source, rows, axes=("line", "column"), notes=notes)


def _blanked(match: re.Match[str]) -> str:
    return {".": _JOIN, "%": "", "#": ""}.get(match[0][0], "''")


def _factor(text: str | None) -> Decimal:
    return Decimal(re.sub(r"10\^\(?([+-]?\d+)\)?", r"1e\1", text or "1"))


def _scaled(cell: str, factor: Decimal) -> str:
    if not re.fullmatch(_NUMBER, cell):
        return cell if factor == 1 else f"({cell})"  # refused where it is used, never left unscaled
    return Stored(cell if factor == 1 else Decimal(cell) * factor)
