"""The command line: `symred blocks`, `symred solve` and the rest.

`_main` parses the words and turns errors into exit codes. The commands are in `_block_commands`,
which may give `_rounding_advice`, and in `_sdp_commands`. All write through `_printing`.

A command's file is loaded only once it runs, so that `--help` and `--version` answer at once.
"""

from symred.cli._main import main

__all__ = ["main"]
