"""Matrices and generators, from files as people and other tools save them.

`_sources` opens a file and tells its format by the content. It leaves numpy's and MATLAB's files to
`_array_files`, and hands text to `_matrix_market`, to `_cycle_lists`, or to `_text_tables`, whose
numbers are read by `_number_spellings`. `_matrix_files` and `_generator_files` then decide what the
arrays mean.
"""

from symred.files.reading._generator_files import read_representation
from symred.files.reading._matrix_files import read_basis, read_matrices
from symred.files.reading._sources import source_file

__all__ = ["read_basis", "read_matrices", "read_representation", "source_file"]
