"""A decomposition: its components, its tolerance, its basis, and its representation if any."""

from symred._core.real_forms import WIDTHS
from symred._disk import Record
from symred.decomposition import (
    BlockShape,
    Decomposition,
    Layout,
    block_form,
    restored_basis,
    store_basis,
)
from symred.files.saving._saved_representation import restored_with_group, store_with_group


def store_decomposition(record: Record, decomposition: Decomposition) -> None:
    form = block_form(decomposition)
    labels, sizes, repeats, kinds = zip(*form.layout.components, strict=True)
    record.put(labels=labels, sizes=sizes, repeats=repeats, kinds=kinds)
    record.put(dimension=form.layout.dimension, is_complex=form.layout.is_complex)
    record.put(tol=form.tol, is_sparse=form.sparse_input)
    if form.margins:
        record.put(**{name: float(value) for name, value in form.margins._asdict().items()})
    if form.given_names:
        record.put(names=form.given_names)
    if form.rep:
        store_with_group(record, form.rep)
    store_basis(record.within("basis"), form.basis)


def restored_decomposition(record: Record) -> Decomposition:
    layout = _restored_layout(record)
    rep = restored_with_group(record) if "rep.form" in record else None
    record.require(not rep or rep.dimension == layout.dimension, "rep", "has another dimension")
    margins = None
    if rep is None:
        margins = record.number("largest_dropped"), record.number("smallest_kept")
    tol = record.number("tol")
    record.require(0 < tol < 1, "tol", "is not between 0 and 1")
    basis = restored_basis(record.within("basis"), layout, rep)
    is_sparse = record.flag("is_sparse")
    names = record.texts("names", len(layout.components)) if "names" in record else None
    return Decomposition(
        basis, sparse_input=is_sparse, rep=rep, tol=tol, margins=margins, names=names
    )


def _restored_layout(record: Record) -> Layout:
    labels = record.texts("labels")
    record.require(len(set(labels)) == len(labels), "labels", "repeat")
    kinds = record.texts("kinds", len(labels))
    record.require(set(kinds) <= set(WIDTHS), "kinds", f"are not among {', '.join(WIDTHS)}")
    sizes, repeats = (record.integers(k, (len(labels),), least=1) for k in ("sizes", "repeats"))
    shapes = list(map(BlockShape, labels, sizes.tolist(), repeats.tolist(), kinds))
    layout = Layout(shapes, record.flag("is_complex"))
    is_whole = layout.dimension == record.integer("dimension", least=1)
    record.require(is_whole, "sizes", "and repeats do not add up to the dimension")
    return layout
