"""The benchmark systems that come with nedlib."""

import csv
import json
from typing import Any

from ..files import DATA
from .saved import saved_arguments

_FOLDER = DATA / "systems"


def built_in_systems() -> dict[str, dict[str, Any]]:
    """For each name: its usual `demand` in MW, and `features`, `credit` and `caveats` as text."""
    return json.loads((_FOLDER / "catalogue.json").read_text(encoding="utf-8"))


def built_in_arguments(name: str) -> dict[str, Any]:
    """These files are in the paper's notation, so nothing about them is inferred."""
    if (table := _FOLDER / f"{name}.csv").exists():
        rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
        saved = {"units": [{k: float(x) for k, x in row.items() if k != "unit"} for row in rows]}
    else:
        saved = json.loads((_FOLDER / f"{name}.json").read_text(encoding="utf-8"))
    return saved_arguments(saved) | {"name": name, "demand": built_in_systems()[name]["demand"]}
