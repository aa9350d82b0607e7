"""The picture that the command line writes. It needs no display."""

from pathlib import Path
from typing import BinaryIO

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from symred._core.aliases import Matrix
from symred._core.linalg import largest_entry
from symred.decomposition import Comparison, Decomposition
from symred.errors import InputError
from symred.plot._block_pictures import blocks, comparison, random_combination

#: Enough dots per inch to tell the entries of a matrix with some hundred rows apart.
PICTURE_DPI = 200


def picture_format(file: Path) -> str:
    """Return the format that a file's name asks for."""
    ending = file.suffix.lower().removeprefix(".")
    if ending not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{file}: the name must end in a picture's format: .png, .pdf or .svg")
    return ending


def write_picture(
    stream: BinaryIO, ending: str, result: Comparison | Decomposition, matrices: list[Matrix]
) -> None:
    """Draw a comparison, or else the matrices in the basis of a decomposition."""
    if isinstance(result, Comparison):
        figure = Figure(figsize=(10.5, 3.8), layout="constrained")
        comparison(result, ax=figure.subplots(1, 3))
    else:
        figure = Figure(figsize=(4.4, 4.2), layout="constrained")
        scaled = [matrix / (largest_entry(matrix) or 1.0) for matrix in matrices]
        blocks(result, random_combination(scaled), ax=figure.subplots())
    figure.savefig(stream, format=ending, dpi=PICTURE_DPI)
