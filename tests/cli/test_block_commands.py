import json
import re
import shlex

import numpy as np
import pytest
from scipy import io

import symred
from symred.cli import main
from tests.support import ROOT, assert_block_form, bordered, hidden, planted
from tests.test_package import PAGES, without_noise

TRUSS = ROOT / "examples" / "truss"
MATRICES = sorted(map(str, TRUSS.glob("*.mtx")))
GROUP = ["--group", str(TRUSS / "generators.txt")]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fields(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *words):
    assert main(words) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1
    return err


def shapes(result):
    return sorted((c["size"], c["repeats"], c["kind"]) for c in result["components"])


def test_the_files_of_the_truss_give_case_2_of_the_paper(capsys):
    case_2 = [(2, repeats, "real") for repeats in (1, 2, 3, 3, 3)]
    alone = fields(capsys, "blocks", *MATRICES)
    assert shapes(alone) == case_2 and "findings" not in alone
    result = fields(capsys, "blocks", *MATRICES, *GROUP)
    (finding,) = result["findings"]
    assert shapes(result) == case_2 and finding["labels"] == ["3a"]
    truss = symred.models.cubic_truss(scale=1, modulus=1, density=10)
    (expected,) = symred.compare(truss.symmetry(), [*truss.orbit_matrices().values()][:3]).findings
    assert list(map(tuple, finding["couplings"])) == expected.couplings


COMMANDS = [
    found
    for page in PAGES
    for found in re.findall(
        r"```sh\n(symred (?:blocks|table) .*)\n```\s*```text\n((?s:.*?))```\n",
        page.read_text("utf-8"),
    )
]


@pytest.mark.parametrize(("command", "shown"), COMMANDS, ids=[command for command, _ in COMMANDS])
def test_commands_in_the_docs_print_what_the_docs_show(command, shown, capsys):
    words = []
    for word in shlex.split(command)[1:]:
        words += sorted(map(str, ROOT.glob(word))) if word.startswith("examples/") else [word]
    assert main(words) == 0
    assert without_noise(capsys.readouterr().out) == without_noise(shown)


def test_the_table_of_s3_as_json(capsys):
    table = fields(capsys, "table", "Group([ (1,2,3), (1,2) ])")
    assert (table["order"], [c["size"] for c in table["classes"]]) == (6, [1, 3, 2])
    assert table["real"] == [[1, 1, 1], [1, -1, 1], [2, 0, -1]] and not np.any(table["imaginary"])


@pytest.mark.parametrize("group", [[], ["--group", "(1,3)(2,4), (1,3,5)(2,4,6)"]])
def test_another_tools_basis_is_checked(capsys, group):
    generators, matrices = bordered()
    io.savemat("data.mat", dict(zip("BCD", matrices[:3], strict=True)))
    np.savetxt("coarse.csv", symred.decompose(generators).basis, delimiter=",")
    assert main(["blocks", "data.mat", *group, "--out", "fine.mat"]) == 0
    assert main(["blocks", "data.mat", *group, "--basis", "coarse.csv"]) == 0
    assert "not the finest possible" in capsys.readouterr().out
    verdict = fields(capsys, "blocks", "data.mat", *group, "--basis", "fine.mat")["basis"]
    assert verdict["orthogonal"] and verdict["block_diagonalizes"] and verdict["finest"]


@pytest.mark.parametrize("group", [[], GROUP])
def test_the_result_is_saved_and_drawn(tmp_path, group):
    assert main(["blocks", *MATRICES, *group, "--out", "q.npz", "--plot", "q.png"]) == 0
    assert_block_form(symred.load("q.npz"), [io.mmread(file).toarray() for file in MATRICES])
    assert (tmp_path / "q.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("digits", ["%.4f", "%.5g", "%.7e"])
def test_rounded_matrices_get_a_tolerance_that_works(capsys, digits):
    rng = np.random.default_rng(0)
    for k, matrix in enumerate(hidden(planted(rng, [(3, 2, "real"), (4, 1, "real")], 2), rng)):
        np.savetxt(f"{k}.txt", matrix, digits)
    assert main(["blocks", "0.txt", "1.txt"]) == 0
    tol = re.search(r"look rounded.* --tol (\S+)", capsys.readouterr().err)[1]
    result = fields(capsys, "blocks", "0.txt", "1.txt", "--tol", tol)
    assert shapes(result) == [(3, 2, "real"), (4, 1, "real")]


def test_exact_matrices_get_no_advice(capsys):
    assert main(["blocks", *MATRICES]) == 0
    assert capsys.readouterr().err == ""


def test_a_rounded_matrix_that_misses_the_group_gets_a_tolerance_that_works(capsys):
    np.savetxt("K.csv", np.diag([0.33333, 0.33333, 0.33334]), delimiter=",")
    words = "blocks", "K.csv", "--group", "(1,2,3)"
    tol = re.search(r"'K'.* is not invariant.* pass --tol (\S+)", refusal(capsys, *words))[1]
    assert main([*words, "--tol", tol]) == 0


def test_bad_options_are_refused_before_anything_is_written(tmp_path, capsys):
    np.savez("K.npz", K=np.eye(2))
    assert "No such file" in refusal(capsys, "blocks", "absent.mtx", "--out", "q.npz")
    assert "also an input" in refusal(capsys, "blocks", "K.npz:K", "--out", "./K.npz")
    assert ".npz for symred" in refusal(capsys, "blocks", "K.npz", "--out", "q.txt")
    assert ".png" in refusal(capsys, "blocks", "K.npz", "--out", "q.npz", "--plot", "q.doc")
    assert "no folder" in refusal(capsys, "blocks", "K.npz", "--out", "absent/q.npz")
    assert "relative error" in refusal(capsys, "blocks", "K.npz", "--tol", "5")
    assert "24 rows" in refusal(capsys, "blocks", "K.npz", *GROUP)
    assert [file.name for file in tmp_path.iterdir()] == ["K.npz"]
