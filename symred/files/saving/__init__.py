"""Keep a group, a representation or a decomposition. docs/saving.md describes the format.

`_save_and_load` is the entry. A result contains the one before it, so `_saved_decomposition` uses
`_saved_representation`, which uses `_saved_group`. Both of those store `_saved_generators`, whose
sympy entries are `_saved_expressions`. `_matlab_export` writes .mat files.
"""

from symred.files.saving._save_and_load import is_saved, load, restored, save, saved_format

__all__ = ["is_saved", "load", "restored", "save", "saved_format"]
