"""The solver's options."""

import numbers
import time
from dataclasses import dataclass
from typing import Any

from symred._core.inputs import one_of, tolerance, whole_number
from symred._output.encodings import printable
from symred.errors import InputError
from symred.sdp._solution import DEFAULT_ACCURACY


@dataclass(frozen=True)
class Settings:
    """Validated options. `deadline` is on the clock of `time.monotonic`."""

    tol: float = DEFAULT_ACCURACY
    max_iterations: int = 300
    deadline: float = float("inf")
    direction: str = "auto"
    verbose: bool = False
    #: End on the central path. Off it, the variables err by about the square root of the gap.
    centres: bool = False

    @classmethod
    def of(
        cls, tol: Any, max_iterations: Any, time_limit: Any, direction: Any, verbose: Any
    ) -> "Settings":
        if time_limit is not None and not (
            isinstance(time_limit, numbers.Real) and float(time_limit) >= 0
        ):
            raise InputError(f"time_limit must be a number of seconds, not {time_limit!r}")
        direction = direction.lower() if isinstance(direction, str) else direction
        return cls(
            tolerance(tol, DEFAULT_ACCURACY),
            whole_number(max_iterations, "max_iterations"),
            time.monotonic() + (float("inf") if time_limit is None else float(time_limit)),
            one_of(direction, "direction", ("auto", "hkm", "nt")),
            bool(verbose),
        )

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    def say(self, line: str) -> None:
        if self.verbose:
            print(printable(line), flush=True)
