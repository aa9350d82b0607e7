"""A program written against a release keeps working, and its labels keep their meaning."""

import numpy as np
import pytest

from symred import sdp
from symred._core import randomness
from symred.cli import main
from tests.release.record import interface, labelling, recorded
from tests.sdp.support import theta_of_cycle


def cases(part):
    return [pytest.param(key, own, id=f"{version} {key}") for version, key, own in recorded(part)]


def accepts_the_same_calls(released, current):
    """Tell whether parameters keep their places and defaults, and new ones are optional."""
    by_position = [p for p in released if p[1] == "POSITIONAL_OR_KEYWORD"]
    return (
        current[: len(by_position)] == by_position
        and all(p in current for p in released)
        and all(p in released or p[2] is not None for p in current)
    )


def test_public_names_parameters_and_defaults_remain():
    current, released = interface(), recorded("interface")
    assert len(released) > 200
    for _, name, parameters in released:
        assert name in current
        if parameters is None:
            assert current[name] is None, f"{name} was an attribute"
        else:
            assert accepts_the_same_calls(parameters, current[name]), name


def assert_same_labelling(name, released):
    current = labelling(name)
    for part in ("columns", "rows"):
        assert current[part] == pytest.approx(released[part], rel=1e-9, abs=1e-4), part
    for part in ("labels", "components"):
        assert current[part] == released[part], part
    # A record may have only the classes that fit on one line, and further columns may follow them.
    assert current["heading"][: len(released["heading"])] == released["heading"]


@pytest.mark.parametrize(("name", "released"), cases("labelling"))
def test_classes_rows_and_labels_keep_their_order_and_meaning(name, released):
    assert_same_labelling(name, released)


@pytest.mark.parametrize(("name", "released"), cases("labelling")[::4])
def test_labels_do_not_follow_the_random_streams(name, released, monkeypatch):
    monkeypatch.setattr(randomness, "_SIGNATURE", 12345)
    monkeypatch.setattr(np.random, "default_rng", None)
    assert_same_labelling(name, released)


@pytest.mark.parametrize(("page", "code"), cases("samples"))
def test_the_samples_in_a_released_manual_still_run(page, code, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out or list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "command",
    [
        "info in.dat-s --json",
        "solve in.dat-s --json --method jordan --keep-cones --tol 1e-6 --max-iterations 50",
        "solve in.dat-s --time-limit 60 --direction nt -v --verbose",
        "reduce in.dat-s out.mat --json --method zero-one --keep-cones",
        "compare in.dat-s --json --time-limit 60",
    ],
)
def test_released_commands_and_flags_remain(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    sdp.write(theta_of_cycle(5), "in.dat-s")
    assert main(command.split()) == 0
