"""A dispatch, from a file or as pasted from a paper -> each unit's output, as it was printed."""

import os
import re
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from ..errors import InputError
from ..system import System
from .cells import (
    MAX_BYTES,
    Row,
    Stored,
    Table,
    check_size,
    counts_up,
    has_number,
    is_number,
    listed,
    quoted,
)
from .columns import column_of, key_of, number_in, unstack
from .saved import parse_json
from .sheets import is_workbook, workbook_tables
from .text import decode, read_bytes, text_table, without_markup

Outputs = list[tuple[str, str]]  # a unit's label, or "", and its output

_SUMMARY = re.compile(
    r"(?i)(?<![a-z])(?:(?:fuel|power|generation|transmission|minimum|best)[ _])?"
    r"(?:total|sum|cost|(?:p_?)?loss(?:es)?|p_?[ld]|demand|load|time|cpu)(?![a-z])"
)
_LABEL = re.compile(r"(?i)(?<![\w.])(?:p_?g?|g|u|unit|gen|generator)_?(?: ?\(|\[| )?(\d+)[)\]]?")
_DECORATION = re.compile(r"(?i)(?<![a-z])mw\b|np\.float\d+|(?:np\.)?array|\.\.\.")
_PUNCTUATION = re.compile(r'[][()=:;|&"]|,(?!\d)|(?<!\d),|(?<=\d)\.$')
_OTHER_MEASURE = re.compile(r"(?i)\b(?:[kg]w|p\.?u)\b")


def read_dispatch(source: str | os.PathLike[str], system: System) -> list[Decimal]:
    """The outputs in MW, in the order of the units. `source` is a path, or the numbers as text."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A dispatch is a path or text, not {type(source).__name__}.")
    if isinstance(source, str) and not _is_path(source):
        check_size("The dispatch", len(source), MAX_BYTES, "bytes")
        name, content = "The dispatch", source.encode(errors="replace")
    else:
        name, content = str(source), read_bytes(Path(source))
    if is_workbook(content):
        sheets = workbook_tables(content, name)
        titles = [title for title in sheets if column_of(title).field == "output"] or list(sheets)
        table = sheets[titles[0]]
        if len(titles) > 1:
            raise InputError(f"{name}: call the sheet to read 'Dispatch'; it has {listed(titles)}.")
        outputs = _from_columns(table, system) or _from_cells(table, system)
    elif re.match(r'\s*\{\s*"', text := decode(content, name)):
        table, outputs = Table(name, []), _from_json(text, name)
    else:
        check_size(name, len(text), 50_000 + 200 * len(system), "characters for these units")
        table = text_table(text, name) if "\n" in text.strip() else Table(name, [])
        outputs = _from_columns(table, system) or _from_cells(_tokens(text, name), system)
    return _in_unit_order(table, outputs, system)


def _is_path(source: str) -> bool:
    """A name such as best.csv is a path even if it is missing, so that the error says so."""
    if "\n" in source or len(source) > 1000:
        return False
    return os.path.exists(source) or bool(re.search(r"\.[A-Za-z]+$|^[^\d]+$|^[./~]*/", source))


def _from_json(text: str, name: str) -> Outputs:
    dispatch = parse_json(text, name, number=Stored).get("dispatch")
    if not isinstance(dispatch, list) or not all(
        type(p) is Stored and is_number(p) for p in dispatch
    ):
        raise InputError(f"{name}: expected the key 'dispatch', with a list of numbers.")
    return [("", output) for output in dispatch]


def _is_summary(label: str, system: System) -> bool:
    return bool(_SUMMARY.search(label[:200])) and label not in system.unit_names


def _upright(table: Table, system: System) -> Table:
    """A row such as "P1 P2 P3" or "Unit 1 2 3" and the outputs under it, turned into columns."""
    units = set(system.unit_names)
    for at, (header, below) in enumerate(pairwise(table.rows[:20])):
        names = [cell for cell in header.cells if _LABEL.match(cell) or cell in units]
        is_header = column_of(header.first).field == "unit" or not has_number(header)
        outputs = sum(map(is_number, below.cells))
        if is_header and 2 <= len(names) <= outputs and len(below.cells) == len(header.cells):
            corner = [""] if header.cells[0] in names else []
            rows = [
                Row(row.number, corner + row.cells)
                for row in table.rows[at:]
                if has_number(row) or row is header
            ]
            for i, row in enumerate(rows):
                row.cells[0] = row.cells[0] or f"row {row.number}" if i else "unit"
            return replace(table, rows=rows).transposed()
    return table


def _from_columns(table: Table, system: System) -> Outputs:
    """The outputs of a table whose header names its columns; nothing if there is no such header."""
    table = _upright(table, system)
    for at, header in enumerate(table.rows[:20]):
        fields = [column_of(cell).field for cell in header.cells[:200]]
        widths = [len(row.cells) for row in table.rows[at + 1 : at + 3]]
        fits = table.aligned or len(header.cells) in widths
        if fits and len(fields) > 1 and {"unit", "output"} & set(fields) and not has_number(header):
            break
    else:
        return []
    columns, rows = unstack(list(map(column_of, header.cells)), table.rows[at + 1 :])
    fields = [column.field for column in columns]
    unit = fields.index("unit") if "unit" in fields else 0 if fields[0] != "output" else None
    places = [i for i, field in enumerate(fields) if field == "output"] or [
        i
        for i, column in enumerate(columns)
        if column.label and not column.field and i != unit and not _SUMMARY.search(column.label)
    ]
    if len(places) != 1:
        found = listed(quoted(column.label) for column in columns)
        table.refuse(f"which of {found} holds the outputs? Keep one, or call it 'output'", header)
    if _OTHER_MEASURE.search(label := columns[places[0]].label):
        table.refuse("convert the outputs to MW", header, label)
    outputs: Outputs = []
    for row in rows:
        if len(outputs) == len(system) and _is_summary(row.first, system):
            break  # what follows the totals is prose
        is_unit = has_number(row) or row.first in system.unit_names
        if not is_unit or _is_summary(row.first, system):
            continue
        if any(row.cells[len(columns) :]) or len(row.cells) <= max(places[0], unit or 0):
            table.refuse(f"it has {len(row.cells)} cells for {len(columns)} names", row)
        digits = table.digits(row.cells[places[0]], row, label)
        outputs.append(("" if unit is None else row.cells[unit], digits))
    return outputs


def _tokens(text: str, name: str) -> Table:
    """Free text as rows of labels and numbers."""
    lines = []
    for line in text.split("\n"):
        line = _SUMMARY.split(without_markup(line), maxsplit=1)[0]
        line = _LABEL.sub(r" P\1 ", _DECORATION.sub(" ", line))
        lines.append(_PUNCTUATION.sub(" ", line).split())
    words = [word for line in lines for word in line if word[0] in "0123456789+-."]
    # In "1,300.5" under "2,400.2" the comma follows a unit's number; in "300,5 400,2" it is a mark.
    numbered = all("," in word for word in words) and _numbering([w.split(",")[0] for w in words])
    if numbered or len(words) < 2 or not all(map(is_number, words)):
        lines = [" ".join(line).replace(",", " ").split() for line in lines]
    rows = [Row(number, line) for number, line in enumerate(lines, 1) if line]
    return Table(name, rows, aligned="\t" in text and "[" not in text)


def _from_cells(table: Table, system: System) -> Outputs:
    """Outputs with no header: each after its label, or after its unit's number, or all bare."""
    outputs: Outputs = []
    widths, names, label = [], set(system.unit_names), ""
    for row in table.rows:
        if _OTHER_MEASURE.search(str(row)):
            table.refuse("convert the outputs to MW", row)
        is_title = not outputs and row.first.lower() in ("table", "#", "%")
        is_data = has_number(row) or _LABEL.fullmatch(row.first) or row.first in names
        if is_title or not is_data or _is_summary(row.first, system):
            continue
        before = len(outputs)
        for cell in filter(None, row.cells):
            is_caption = not outputs and not label and cell[0].isalpha()  # as in "P = [..."
            if not is_number(cell) and not label and (_LABEL.fullmatch(cell) or cell in names):
                label = cell
            elif not is_caption or cell.lower() in ("nan", "inf"):
                outputs.append((label, table.digits(cell, row)))
                label = ""
        widths.append(len(outputs) - before)
    numbers, n = [digits for _, digits in outputs], len(system)
    if not any(label for label, _ in outputs):
        if len(widths) == n > 2 and counts_up(numbers):
            table.refuse("these are the numbers of the units, without their outputs")
        labels = numbers[::2]
        paired = len(numbers) == 2 * n or (len(widths) > 1 and widths[0] == max(widths) == 2)
        if paired and (_numbering(labels) or set(labels) == names):
            if len(numbers) % 2:
                table.refuse("a unit's number has no output")
            return list(zip(labels, numbers[1::2], strict=True))
        if table.aligned and len(numbers) == n and len(widths) > 1 and widths[0] > 1:
            table.refuse("the numbers could run across or down. Put them in one row or one column")
    return outputs


def _numbering(labels: list[str]) -> bool:
    """Whether these are 1 to n, or 0 to n - 1, in any order."""
    return any(set(labels) == set(map(str, range(k, len(labels) + k))) for k in (0, 1))


def _in_unit_order(table: Table, outputs: Outputs, system: System) -> list[Decimal]:
    n = len(system)
    if len(outputs) != n:
        found = f" ({listed(digits[:20] for _, digits in outputs)})" * bool(outputs)
        table.refuse(f"found {len(outputs)} outputs{found}, and {system.name} has {n} units")
    if huge := [digits for _, digits in outputs if not abs(float(digits)) <= 1e15]:
        table.refuse(f"{quoted(huge[0])} is out of range")
    labels, values = [label for label, _ in outputs], [Decimal(digits) for _, digits in outputs]
    if not any(labels):
        return values
    numbers = list(map(number_in, labels))
    matchings: list[tuple[list, list]] = [
        (list(map(key_of, labels)), list(map(key_of, system.unit_names))),
        (numbers, list(map(number_in, system.unit_names))),
        (numbers, list(range(1, n + 1))),
        (numbers, list(range(n))),
    ]
    for given, wanted in matchings:
        by_label = dict(zip(given, values, strict=True))
        if len(by_label) == n and None not in by_label and by_label.keys() == set(wanted):
            return [by_label[label] for label in wanted]
    table.refuse(
        f"the labels {listed(map(quoted, labels))} do not name each of the units "
        f"{listed(system.unit_names)} once. Correct them, or give the outputs alone, in order"
    )
