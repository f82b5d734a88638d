"""Many seeds -> statistics."""

from .records import Trials
from .running import run_trials
from .storage import load_trials

__all__ = ["Trials", "load_trials", "run_trials"]
