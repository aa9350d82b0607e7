"""Exact character tables, with indicators and labels."""

from symred.characters._table import CharacterTable, character_table

__all__ = ["CharacterTable", "character_table"]
