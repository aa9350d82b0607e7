"""A group: its generators, and the conventions that its labels and cycle strings follow."""

from dataclasses import replace

from symred._core.linalg import unitarity_defect
from symred._core.tolerances.generators import MEMBERSHIP_ERROR
from symred._disk import Record
from symred.files.saving._saved_generators import restored_generators, store_generators
from symred.groups import FiniteGroup


def store_group(record: Record, group: FiniteGroup) -> None:
    record.put(degree=group.degree, is_sparse=group.is_sparse, origin=group.origin)
    record.put(axes=group.axes, error=float(group.error))
    record.put(may_label_by_large_table=group.may_label_by_large_table)
    record.put(name=group.given_name or "")
    generators = group.matrices or group.permutations
    store_generators(record.within("generators"), generators, group.symbolic)


def restored_group(record: Record) -> FiniteGroup:
    degree, is_sparse = record.integer("degree", least=1), record.flag("is_sparse")
    parsed = restored_generators(record.within("generators"), degree, is_sparse)
    group = FiniteGroup(replace(parsed, origin=record.integer("origin", most=1)), None)
    # The matrices are polished already, but the user's elements are still as far off as they were.
    group.error = record.number("error")
    group.axes = record.numbers("axes", (3, 3))
    record.require(unitarity_defect(group.axes) <= MEMBERSHIP_ERROR, "axes", "are not orthogonal")
    group.may_label_by_large_table = record.flag("may_label_by_large_table")
    group.given_name = record.text("name") or None
    return group
