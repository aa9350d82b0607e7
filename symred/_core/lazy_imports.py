"""Load the parts of a package that few programs need only when one of their names is used."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def on_first_use(package: str, *parts: str) -> Callable[[str], Any]:
    """Return a `__getattr__` for a package, which looks in each of some parts in turn."""

    def attribute(name: str) -> Any:
        for part in () if name.startswith("_") else parts:
            if hasattr(module := import_module(f"{package}.{part}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute
