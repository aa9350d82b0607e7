"""Finite groups from generators: parsing, order, elements and conjugacy classes."""

from symred.groups._group import ConjugacyClass, Group

__all__ = ["ConjugacyClass", "Group"]
