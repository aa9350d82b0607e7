"""Parse the command line, run one command, and turn what happens into an exit code."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import symred
from symred.cli._printing import EXIT_CODES, tell
from symred.errors import NumericalError, SymredError

#: The exit code that argparse gives a bad option.
_BAD_INPUT = 2
#: A shell reports 128 plus the signal's number, here for SIGINT and SIGPIPE.
_INTERRUPTED, _BROKEN_PIPE = 130, 141
_METHODS = "auto, none, group, algebra, jordan, zero-one, partition, coordinate or chordal"
_MATRIX_FORMATS = "Matrix Market, .npy, .npz, .mat, CSV or plain columns"
_GENERATOR_FORMATS = "a file of cycles, image lists or matrices, or GAP's Group([...])"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code.

    Parameters
    ----------
    arguments
        The words after ``symred``; by default those of the running process.

    Returns
    -------
    int
        0 for success or an optimal solution, 1 for a numerical failure, 2 for a bad file or
        option, 3 for an inaccurate solution, and 4 or 5 if the primal or the dual is infeasible.
        An interrupt gives 130, and a closed pipe 141.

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
            commands = import_module(f"symred.cli.{options.module}")
            code = getattr(commands, f"run_{options.command}")(options)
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
        return _complain(str(error) or "out of memory", EXIT_CODES["failed"])
    except SymredError as error:
        return _complain(error)


def _complain(message: object, code: int = _BAD_INPUT) -> int:
    tell(message)
    return code


def _show_warning(message: Warning | str, *origin: Any, **options: Any) -> None:
    """Print a warning as one line, without the source line that raised it."""
    tell(f"warning: {message}")


def _parser() -> argparse.ArgumentParser:
    codes = sorted([*EXIT_CODES.items(), ("bad file or option", _BAD_INPUT)], key=lambda p: p[1])
    epilog = "Exit codes: " + ", ".join(f"{code} {meaning}" for meaning, code in codes) + "."
    description = "Reduce matrices and semidefinite programs by symmetry."
    parser = argparse.ArgumentParser(prog="symred", description=description, epilog=epilog)
    parser.add_argument("--version", action="version", version=f"symred {symred.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", dest="command", required=True)
    _add_block_commands(commands)
    _add_sdp_commands(commands, epilog)
    return parser


def _command(commands: Any, name: str, summary: str, module: str) -> argparse.ArgumentParser:
    """Add a command, which the function `run_<name>` of a module runs."""
    command: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary)
    command.add_argument("--json", action="store_true", help="print one JSON object")
    command.set_defaults(module=module)
    return command


def _add_block_commands(commands: Any) -> None:
    table = _command(commands, "table", "print a group's character table", "_block_commands")
    table.add_argument("generators", metavar="GENERATORS", nargs="+", help=_GENERATOR_FORMATS)
    table.add_argument("--tol", type=float, metavar="T", help="the error of noisy matrices")

    summary = "find the finest blocks of some matrices, and compare them with a group's"
    blocks = _command(commands, "blocks", summary, "_block_commands")
    blocks.epilog = "FILE:NAME,NAME chooses among the variables of a .mat or .npz file."
    blocks.add_argument("matrices", metavar="MATRIX", nargs="+", help=_MATRIX_FORMATS)
    blocks.add_argument(
        "--group", action="append", metavar="GENERATORS", help=f"{_GENERATOR_FORMATS}; may repeat"
    )
    blocks.add_argument("--basis", metavar="FILE", help="another tool's basis to check, as columns")
    blocks.add_argument(
        "--tol", type=float, metavar="T", help="the matrices' relative error (default: 1e-10)"
    )
    blocks.add_argument("--out", metavar="FILE", help="save the finest blocks, as .npz or .mat")
    blocks.add_argument("--plot", metavar="FILE", help="draw the blocks, as .png, .pdf or .svg")


def _add_sdp_commands(commands: Any, epilog: str) -> None:
    def command(name: str, summary: str) -> argparse.ArgumentParser:
        parser = _command(commands, name, summary, "_sdp_commands")
        parser.epilog = epilog
        parser.add_argument("file", metavar="FILE", help="SDPA or SeDuMi .mat, gzipped or not")
        return parser

    solve = command("solve", "solve a semidefinite program")
    reduce = command("reduce", "write a smaller program with the same optimum")
    reduce.add_argument("output", metavar="OUT", help="a .dat-s or .mat file, with .gz to compress")
    for subparser in (solve, reduce):
        subparser.add_argument("--method", default="auto", help=f"{_METHODS} (default: auto)")
        subparser.add_argument("--keep-cones", action="store_true", help="drop only equations")
    solve.add_argument("--tol", type=float, help="bound on the DIMACS errors (default: 1e-7)")
    solve.add_argument("--max-iterations", type=int, metavar="N")
    solve.add_argument("--time-limit", type=float, metavar="SECONDS")
    solve.add_argument("--direction", default="auto", choices=("auto", "hkm", "nt"))
    solve.add_argument("-v", "--verbose", action="store_true", help="log each iteration")
    command("info", "show a program's form and sizes")
    compare = command("compare", "reduce and solve a program by each method")
    compare.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for each solve (default: 10)"
    )
