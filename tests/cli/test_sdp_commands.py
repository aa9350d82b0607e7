import io
import json
import subprocess
import sys

import numpy as np
import pytest

from symred import sdp
from symred.cli import main
from tests.sdp.support import Planted, theta_of_cycle
from tests.support import ROOT


@pytest.fixture
def cycle(tmp_path):
    sdp.write(theta_of_cycle(5), path := tmp_path / "cycle.mat")
    return str(path)


def test_solve_prints_text_or_json_with_the_log_apart(cycle, capsys):
    assert main(["solve", cycle]) == 0
    assert "optimal, objective -2.23606" in capsys.readouterr().out
    assert main(["solve", cycle, "--json", "--verbose"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["objective"] == pytest.approx(-np.sqrt(5))
    assert "primal objective" in err


def test_info_shows_the_sizes(cycle, capsys):
    assert main(["info", cycle, "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["m"], fields["cones"]) == (6, [{"kind": "psd", "size": 5}])


def test_exit_codes_follow_the_status(cycle, tmp_path, capsys):
    assert main(["solve", cycle, "--max-iterations", "0"]) == 1
    assert main(["solve", cycle, "--tol", "5"]) == 2
    sdp.write(sdp.Problem.standard([1], [[1]], [-1]), path := tmp_path / "none.mat")
    capsys.readouterr()
    assert main(["solve", str(path), "--json"]) == 4
    assert json.loads(capsys.readouterr().out)["objective"] is None


@pytest.mark.parametrize("name", ["absent.dat-s", ".", "broken.dat-s"])
def test_a_bad_file_gives_one_line_and_no_traceback(tmp_path, name):
    (tmp_path / "broken.dat-s").write_text("1\n1\n2\n1.0\n1 1 3 3 1.0\n")
    command = [sys.executable, "-m", "symred", "solve", tmp_path / name]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert done.stderr.startswith(f"symred: {tmp_path / name}: ")


@pytest.mark.parametrize(("name", "sign"), [("small.mat", 1), ("small.dat-s.gz", -1)])
def test_reduce_writes_a_problem_with_the_same_optimum(cycle, tmp_path, capsys, name, sign):
    assert main(["reduce", cycle, str(tmp_path / name), "--method", "jordan"]) == 0
    assert ("changes sign" in capsys.readouterr().out) == (sign < 0)
    small = sdp.read(tmp_path / name)
    assert small.ranks == [1, 1, 1]
    assert sdp.solve(small).objective == pytest.approx(-sign * np.sqrt(5))
    assert main(["reduce", cycle, cycle]) == main(["solve", cycle, "--method", "magic"]) == 2


def test_the_constant_that_elimination_leaves_is_written_too(tmp_path):
    planted = Planted(1, ["free", "psd", "psd"])
    sdp.write(planted.problem(), path := tmp_path / "free.mat")
    assert main(["reduce", str(path), str(tmp_path / "out.mat"), "--method", "coordinate"]) == 0
    assert sdp.solve(sdp.read(tmp_path / "out.mat")).objective == pytest.approx(planted.value, 1e-6)


def test_compare_lists_every_method(cycle, capsys):
    assert main(["compare", cycle, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["jordan"]["ranks"] == [1, 1, 1]


def test_a_warning_is_one_line_beside_the_result(cycle, tmp_path, capsys):
    (path := tmp_path / "integer.dat-s").write_text("1\n1\n-1\n1\n1 1 1 1 1\n*INTEGER\n*1\n")
    assert main(["solve", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["status"] == "optimal"
    assert err.startswith(f"symred: warning: {path}: ") and "*INTEGER" in err
    assert err.count("\n") == 1
    assert main(["reduce", cycle, str(tmp_path / "small.dat"), "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["original"]["cones"] == [{"kind": "psd", "size": 5}]
    assert "SDPA reads it as dense" in err


def test_every_command_prints_on_ascii_streams(tmp_path, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    problem = sdp.Problem.standard([np.eye(2)] * 3, [[np.eye(2)] * 3], [1])
    sdp.write(problem, path := str(tmp_path / "blocks.mat"))
    assert main(["info", path]) == main(["solve", path, "-v"]) == 0
    assert main(["reduce", path, str(tmp_path / "θ.mat")]) == 0
    assert main(["info", str(tmp_path / "σ.mat")]) == 2
    for command in ([], ["solve"], ["reduce"], ["info"], ["compare"]):
        with pytest.raises(SystemExit, match="0"):
            main([*command, "--help"])
    out, err = sys.stdout.buffer.getvalue(), sys.stderr.buffer.getvalue()
    assert b"psd 2 (x3)" in out and b"theta.mat" in out and b"sigma.mat" in err
