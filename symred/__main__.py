"""`python -m symred`."""

import sys

from symred.cli import main

if __name__ == "__main__":
    sys.exit(main())
