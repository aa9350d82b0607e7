import pickle
import re
import subprocess
import sys

import pytest

import symred
from tests.support import ROOT, bordered, close


def run(*arguments, cwd=ROOT):
    command = [sys.executable, "-X", "utf8", "-W", "error", *arguments]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_sympy_and_tqdm_are_not_imported_until_needed():
    code = (
        "import sys, symred; str(symred.character_table(['(1,2,3,4,5)']));"
        "symred.decompose(['(1,2,3)']).basis; print('sympy' in sys.modules, 'tqdm' in sys.modules)"
    )
    assert run("-c", code) == "False False\n"


def test_decomposing_loads_neither_the_comparison_nor_the_file_formats():
    code = "import sys, symred; symred.decompose(['(1,2,3)']); print(*sys.modules)"
    assert not re.search(r"symred\S*(comparison|detection|_disk|sdp)", run("-c", code))


def test_every_public_name_resolves():
    assert all(getattr(symred, name).__name__.endswith(name) for name in symred.__all__)
    assert not hasattr(symred, "no_such_name")


def test_the_demo_ends_with_the_split_of_t2():
    first, second = run("-m", "examples.cubic_truss").split("Case 2")
    assert "the group explains all the structure" in first
    assert re.search(r"T2 .* 4 +2 \+ 2 +missing term", second)


def without_noise(text):
    """Mask the measured figures below 1e-13, whose digits differ between processors."""
    return re.sub(r"\d\.\de[-+]\d\d", lambda m: "#" if float(m[0]) < 1e-13 else m[0], text)


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_samples_in_the_docs_print_what_the_docs_show(page, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    scope = {}
    pattern = r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?"
    for code, shown in re.findall(pattern, page.read_text("utf-8"), re.DOTALL):
        exec(code, scope)
        assert without_noise(capsys.readouterr().out) == without_noise(shown)


def test_only_rounding_noise_is_masked():
    assert without_noise("1.3e-15, 0.0e+00, 9.9e-14") == "#, #, #"
    assert without_noise("1.2e-01 3.0e-05 1.0e-12 1e-16 583") == "1.2e-01 3.0e-05 1.0e-12 1e-16 583"


def test_errors_form_the_documented_hierarchy():
    assert issubclass(symred.InputError, ValueError)
    assert all(
        issubclass(e, symred.InputError) for e in (symred.NotFiniteError, symred.NotInvariantError)
    )
    for error in (symred.InputError, symred.LimitError, symred.NumericalError):
        assert issubclass(error, symred.SymredError)


def test_every_result_prints_and_escapes_users_names():
    generators, matrices = bordered()
    name = "<b>E</b> & $x$"
    report = symred.compare(
        generators,
        matrices[:3],
        absent={name: matrices[3]},
        basis=symred.decompose(generators).basis,
    )
    group = symred.Group(generators)
    results = [
        *(group, group.conjugacy_classes[1], symred.character_table(group)),
        *(symred.Representation(group), symred.irreps(group)[2]),
        *(report, report.group, report.numeric, report.findings[0], report.group.components[0]),
        *(report.basis, report.basis.blocks[0], report.group.eigh(matrices[0])),
    ]
    for result in results:
        assert "object at" not in repr(result) + str(result)
        assert result._repr_html_().startswith("<div")
    assert name in str(report)
    assert "<b>" not in report._repr_html_()
    assert "&lt;b&gt;E&lt;/b&gt; &amp; $x$" in report._repr_html_()


def test_results_survive_pickling():
    generators, matrices = bordered()
    report = symred.compare(generators, matrices[:3])
    copy = pickle.loads(pickle.dumps(report))
    assert str(copy) == str(report)
    close(copy.numeric.basis, report.numeric.basis)
