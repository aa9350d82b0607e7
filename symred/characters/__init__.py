"""Exact character tables, with indicators and labels.

`_table` has the public `CharacterTable`. Its values come from `_dixon_schneider`, for symmetric
groups from `_murnaghan_nakayama`, and for abelian ones from `_abelian`. `_lettering` sorts and
labels the rows, and for point groups `_mulliken` does. `_exact_halves` cleans the computed values,
and `_cyclotomic` writes them exactly.

`_irrep_names` adds the names that people know, with `_partitions` for symmetric groups.
`_class_functions` has inner products and decompositions. `_printed_table` lays a table out, with a
point group's `_basis_functions`.
"""

from symred.characters._dixon_schneider import eigenvalue_counts as eigenvalue_counts
from symred.characters._irrep_names import KIND_BY_INDICATOR as KIND_BY_INDICATOR
from symred.characters._irrep_names import momentum_names as momentum_names
from symred.characters._irrep_names import naming_scheme as naming_scheme
from symred.characters._irrep_names import spellings as spellings
from symred.characters._partitions import partition_names as partition_names
from symred.characters._table import CharacterTable, character_table
from symred.characters._table import generator_values as generator_values
from symred.characters._table import irrep_counts as irrep_counts
from symred.characters._table import irrep_rows as irrep_rows
from symred.characters._table import labelled_abelian_characters as labelled_abelian_characters
from symred.characters._table import names_by_label as names_by_label
from symred.characters._table import real_labels as real_labels
from symred.characters._table import table_of as table_of

__all__ = ["CharacterTable", "character_table"]
