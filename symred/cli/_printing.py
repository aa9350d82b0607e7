"""Results on standard output, as text or as JSON, and messages on standard error."""

import argparse
import json
import math
import re
import sys
from collections.abc import Callable
from typing import Any

from symred._output.encodings import printable

#: The exit code of each status of a solve.
EXIT_CODES = {
    "optimal": 0,
    "failed": 1,
    "inaccurate": 3,
    "primal_infeasible": 4,
    "dual_infeasible": 5,
}


def show(options: argparse.Namespace, result: object, fields: Callable[[], Any]) -> None:
    """Print a result as text, or with --json its fields. Only one of the two is worked out."""
    if options.json:
        print(json.dumps(fields(), allow_nan=False))
    else:
        print(printable(_with_flags(str(result))))


def tell(message: object) -> None:
    """Print a warning or an error."""
    print(printable(f"symred: {_with_flags(str(message))}", sys.stderr), file=sys.stderr)


def json_number(value: float | None) -> float | None:
    """JSON has no infinity and no NaN, so those become null."""
    return value if value is not None and math.isfinite(value) else None


def _with_flags(text: str) -> str:
    """Word the library's advice for the command line."""
    text = text.replace(" to Representation", "").replace("one of `findings`", "with --json")
    text = text.replace(", or symmetrise with Representation.reynolds", "")
    return re.sub(r"(?<= )tol=(?!\d)", "--tol", re.sub(r"(?<= )tol=(?=\d)", "--tol ", text))
