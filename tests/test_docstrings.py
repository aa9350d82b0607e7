"""Everything public teaches its own use under `help()`, and its examples run."""

import doctest
import importlib
import inspect
import re
from functools import cached_property

import pytest

from tests.release.record import MODULES


def public():
    """Return the public functions and classes, and the classes' own members, by name."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for value in (getattr(module, name) for name in module.__all__):
            if not inspect.ismodule(value):
                found[f"{value.__module__.split('.')[1]}.{value.__name__}"] = value
    for path, kind in [item for item in found.items() if inspect.isclass(item[1])]:
        for name, member in inspect.getmembers(kind):
            is_ours = (getattr(member, "__module__", None) or "").startswith("symred")
            if not name.startswith("_") and (is_ours or isinstance(member, property)):
                found[f"{path}.{name}"] = member
    return found


PUBLIC = public()
ATTRIBUTES = [name for name, v in PUBLIC.items() if isinstance(v, property | cached_property)]
CALLABLES = [name for name in PUBLIC if name not in ATTRIBUTES]
FUNCTIONS = [name for name in CALLABLES if not inspect.isclass(PUBLIC[name])]
#: The other classes are results, whose constructors are private.
CONSTRUCTED = ["groups.Group", "representations.Representation", "models.Truss", "sdp.Cone"]


def section(name, title):
    """Return the text under a numpydoc heading."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(PUBLIC[name]), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(title, "")


@pytest.mark.parametrize("name", FUNCTIONS + CONSTRUCTED)
def test_every_parameter_is_described_and_has_a_type(name):
    entries = re.findall(r"^[\w*][\w*, ]*", section(name, "Parameters"), re.M)
    parameters = dict(inspect.signature(PUBLIC[name]).parameters)
    parameters.pop("self", None)
    assert sorted(re.findall(r"\w+", " ".join(entries))) == sorted(parameters)
    for parameter in parameters.values():
        assert not re.fullmatch(r"(typing\.)?Any( \| None)?", str(parameter.annotation)), parameter


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_says_what_it_returns(name):
    returned = str(inspect.signature(PUBLIC[name]).return_annotation)
    assert returned not in ("Any", "typing.Any")
    assert returned == "None" or section(name, "Returns")


def test_every_attribute_is_described():
    assert ATTRIBUTES
    assert [name for name in ATTRIBUTES if not inspect.getdoc(PUBLIC[name])] == []


@pytest.mark.parametrize("name", CALLABLES)
def test_the_example_runs_as_it_stands(name, monkeypatch, tmp_path):
    """It starts with no names, so it can be pasted into a fresh interpreter."""
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    assert section(name, "Examples") and any(step.want for step in example.examples)
    assert not doctest.DocTestRunner(verbose=False).run(example).failed
