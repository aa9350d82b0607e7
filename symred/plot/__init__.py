"""Pictures, with matplotlib from the `plot` extra.

Each function draws on `ax`, or on a new figure, and returns the axes. Meaning is carried by shape,
line style and text, so the pictures read in grey too. The colours are Okabe and Ito's.

`_canvas` has what all pictures share. `_block_pictures` draws decompositions and spectra, and
`_structure_pictures` draws trusses and densities. `_picture_files` serves the command line.
"""

from symred.errors import MissingExtraError

try:
    from symred.plot._block_pictures import blocks, comparison, coupling_gap, spectrum
    from symred.plot._block_pictures import require_few_rows as require_few_rows
    from symred.plot._picture_files import picture_format as picture_format
    from symred.plot._picture_files import write_picture as write_picture
    from symred.plot._structure_pictures import density, truss
except ImportError:
    raise MissingExtraError(
        'symred.plot needs matplotlib: pip install matplotlib, or pip install ".[plot]" in a '
        "clone of symred"
    ) from None

__all__ = ["blocks", "comparison", "coupling_gap", "density", "spectrum", "truss"]
