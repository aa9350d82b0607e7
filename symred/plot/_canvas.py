"""The colours, axes and checks that all pictures share."""

from typing import Any

from matplotlib import pyplot

from symred.errors import InputError

BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
AMBER = "#E69F00"
PINK = "#CC79A7"


def require_type(value: object, name: str, *kinds: type) -> None:
    """Refuse an argument that is of none of some classes."""
    if not isinstance(value, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"{name} must be a {names}, not a {type(value).__name__}")


def axes_or_new(ax: Any, inches: tuple[float, float], **options: Any) -> Any:
    """Return the user's axes, or else those of a new figure of some width and height."""
    if ax is not None:
        return ax
    return pyplot.subplots(figsize=inches, layout="constrained", **options)[1]


def literal_text(name: object) -> str:
    """Keep matplotlib from reading a user's name as a formula, or as hidden from a legend."""
    text = str(name).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text
