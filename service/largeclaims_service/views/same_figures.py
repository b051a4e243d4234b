"""Whether a job's result, made again for a chart or a report, is still the stored one."""

import math
from typing import Any

from largeclaims_service.vocabulary.base import Result

_SAME_FIGURE = 1e-6  # Relative. A chart or a report shows fewer digits of an estimate.


def show_the_same(today: Result, stored: Result) -> bool:
    """Whether a result made again has the stored one's figures.

    Its words may differ, and it may have a figure where the stored one has none.
    """
    return _same_figures(today.model_dump(mode="json"), stored.model_dump(mode="json"))


def _same_figures(new: Any, old: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        names = old.keys() - {"warnings", "record", "grid_error"}
        return all(_same_figures(new.get(name), old[name]) for name in names)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same_figures, new, old))
    if isinstance(old, int | float):
        return isinstance(new, int | float) and math.isclose(new, old, rel_tol=_SAME_FIGURE)
    return not isinstance(old, dict | list)
