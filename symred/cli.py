"""The command line: `symred solve`, `symred info` and the rest.

`symred.sdp` is loaded only once a command runs, so that `--help` and `--version` answer at once.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

import symred
from symred._output.encodings import printable
from symred.errors import InputError, NumericalError, SymredError

__all__ = ["main"]

#: The exit code that argparse gives a bad option.
_BAD_INPUT = 2
#: A shell reports 128 plus the signal's number, here for SIGINT and SIGPIPE.
_INTERRUPTED, _BROKEN_PIPE = 130, 141
_METHODS = "auto, none, group, algebra, jordan, zero-one, partition, coordinate or chordal"
_EXIT_CODES = {
    "optimal": 0,
    "failed": 1,
    "inaccurate": 3,
    "primal_infeasible": 4,
    "dual_infeasible": 5,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code.

    Parameters
    ----------
    arguments
        The words after ``symred``; by default those of the running process.

    Returns
    -------
    int
        0 for success or an optimal solution, 1 for a failed solve, 2 for a bad file or option,
        3 for an inaccurate solution, and 4 or 5 if the primal or the dual is infeasible. An
        interrupt gives 130, and a closed pipe 141.

    Raises
    ------
    SystemExit
        After ``--help`` or ``--version``, or for a command line that cannot be parsed.

    Examples
    --------
    >>> from symred import cli, sdp
    >>> sdp.write(sdp.Problem.lmi([1], [[2, 1], [1, 2]], [[[1, 0], [0, 1]]]), "small.dat-s")
    >>> cli.main(["info", "small.dat-s"])
    Matrix inequality in 1 variable, with 1 block
    Cones: psd 2
    Dimension 3, with 5 nonzeros
    0
    """
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings(action="always", category=UserWarning):
            warnings.showwarning = _show_warning
            code = options.run(options)
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        # Python would complain once more when it flushes the stream on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        return _complain(f"{error.filename}: {error.strerror}" if error.filename else error)
    except (NumericalError, MemoryError) as error:
        return _complain(str(error) or "out of memory", _EXIT_CODES["failed"])
    except SymredError as error:
        return _complain(error)


def _complain(message: object, code: int = _BAD_INPUT) -> int:
    print(printable(f"symred: {message}", sys.stderr), file=sys.stderr)
    return code


def _show_warning(message: Warning | str, *origin: Any, **options: Any) -> None:
    """Print a warning as one line, without the source line that raised it."""
    _complain(f"warning: {message}")


def _parser() -> argparse.ArgumentParser:
    codes = sorted([*_EXIT_CODES.items(), ("bad file or option", _BAD_INPUT)], key=lambda p: p[1])
    epilog = "Exit codes: " + ", ".join(f"{code} {meaning}" for meaning, code in codes) + "."
    parser = argparse.ArgumentParser(
        prog="symred", description="Reduce and solve semidefinite programs.", epilog=epilog
    )
    parser.add_argument("--version", action="version", version=f"symred {symred.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(run: Callable[[argparse.Namespace], int]) -> argparse.ArgumentParser:
        """Add the command that a function runs. Its docstring is the help."""
        subparser = commands.add_parser(
            run.__name__.strip("_"), help=run.__doc__, description=run.__doc__, epilog=epilog
        )
        subparser.add_argument("file", metavar="FILE", help="SDPA or SeDuMi .mat, gzipped or not")
        subparser.add_argument("--json", action="store_true", help="print one JSON object")
        subparser.set_defaults(run=run)
        return subparser

    solve = command(_solve)
    reduce = command(_reduce)
    reduce.add_argument("output", metavar="OUT", help="a .dat-s or .mat file, with .gz to compress")
    for subparser in (solve, reduce):
        subparser.add_argument("--method", default="auto", help=f"{_METHODS} (default: auto)")
        subparser.add_argument("--keep-cones", action="store_true", help="drop only equations")
    solve.add_argument("--tol", type=float, help="bound on the DIMACS errors (default: 1e-7)")
    solve.add_argument("--max-iterations", type=int, metavar="N")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS")
    solve.add_argument("--direction", default="auto", choices=("auto", "hkm", "nt"))
    solve.add_argument("-v", "--verbose", action="store_true", help="log each iteration")
    command(_info)
    compare = command(_compare)
    compare.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for each solve (default: 10)"
    )
    return parser


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return some options as keywords. One that is not set keeps the library's default."""
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _show(options: argparse.Namespace, result: object, fields: object) -> None:
    """Print a result as text, or with --json its fields."""
    if options.json:
        print(json.dumps(fields, allow_nan=False, default=_sizes))
    else:
        print(printable(str(result)))


def _number(value: float | None) -> float | None:
    """JSON has no infinity and no NaN, so those become null."""
    return value if value is not None and math.isfinite(value) else None


def _sizes(problem: Any) -> dict[str, Any]:
    """Return a problem's JSON. It lists every cone, so it is only built when it is printed."""
    from symred.sdp import conic_form

    described = {cone: asdict(cone) for cone in set(problem.cones)}
    return {
        "form": problem.form,
        "m": problem.m,
        "dimension": problem.dimension,
        "nonzeros": int(conic_form(problem).data.nnz),
        "cones": [described[cone] for cone in problem.cones],
    }


def _solve(options: argparse.Namespace) -> int:
    """solve a problem"""
    start = time.perf_counter()
    names = ("method", "keep_cones", "tol", "max_iterations", "time_limit", "direction", "verbose")
    with redirect_stdout(sys.stderr if options.json else sys.stdout):
        solution = symred.sdp.solve(symred.sdp.read(options.file), **_given(options, *names))
    fields = {
        "status": solution.status,
        "objective": _number(solution.objective),
        "errors": list(map(_number, solution.errors)),
        "iterations": solution.iterations,
        "message": solution.message,
        "seconds": time.perf_counter() - start,
        "y": list(map(_number, solution.y.tolist())),
    }
    _show(options, solution, fields)
    return _EXIT_CODES[solution.status]


def _info(options: argparse.Namespace) -> int:
    """show a problem's form and sizes"""
    problem = symred.sdp.read(options.file)
    _show(options, problem, problem)
    return 0


def _reduce(options: argparse.Namespace) -> int:
    """write a smaller problem with the same optimum"""
    from symred.sdp import form_of

    source, output = Path(options.file), Path(options.output)
    if output.exists() and source.exists() and output.samefile(source):
        raise InputError(f"{output} is the input, which cannot be rebuilt from its reduction")
    form = form_of(output)
    problem = symred.sdp.read(source)
    reduction = symred.sdp.reduce(problem, method=options.method, keep_cones=options.keep_cones)
    symred.sdp.write(reduction.problem, output)
    sign = 1 if form == reduction.problem.form else -1
    note = "" if sign > 0 else " It holds the dual problem, so the optimum changes sign."
    fields = {
        "steps": reduction.steps,
        "dimension": reduction.dimension,
        "sign": sign,
        "original": problem,
        "reduced": reduction.problem,
    }
    _show(options, f"{reduction}\n\nWrote {output}.{note}", fields)
    return 0


def _compare(options: argparse.Namespace) -> int:
    """reduce and solve by each method"""
    table = symred.sdp.compare(symred.sdp.read(options.file), **_given(options, "time_limit"))
    fields = {
        name: asdict(result) | {"objective": _number(result.objective)}
        for name, result in table.results.items()
    }
    _show(options, table, fields)
    return 0
