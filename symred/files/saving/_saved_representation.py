"""A representation: its group, and its matrices or the construction that gave them."""

from contextlib import suppress

from symred._core import limits
from symred._core.real_forms import WIDTHS
from symred._core.signed_permutations import permutation_matrix
from symred._disk import Record
from symred.compact import CompactRepresentation
from symred.errors import InputError, LimitError
from symred.files.saving._saved_generators import (
    restored_generators,
    restored_signed,
    store_generators,
    store_signed,
)
from symred.files.saving._saved_group import restored_group, store_group
from symred.groups import FiniteGroup, Parsed, group_of, true_images
from symred.models import LatticeRepresentation
from symred.representations import (
    CompactModule,
    DirectSum,
    Given,
    GModule,
    Irrep,
    Power,
    Representation,
    SignedImages,
    TensorProduct,
    g_module,
    public_representation,
)

_FORMS = ("natural", "signed", "given", "sum", "product", "power")


def store_representation(record: Record, rep: Representation) -> None:
    store_with_group(record, g_module(rep))
    if isinstance(rep, Irrep):
        record.put(label=rep.label, kind=rep.kind)
    if isinstance(rep, LatticeRepresentation):
        record.put(states=rep.states)


def restored_representation(record: Record) -> Representation:
    module = restored_with_group(record)
    if isinstance(module, CompactModule):
        return public_representation(module)
    group, n = group_of(module.group), module.dimension
    if "label" in record:
        return Irrep(group, module.matrices, n, record.text("label"), record.text("kind", *WIDTHS))
    if "states" in record:
        record.require(module.signed is not None, "states", "belong to no permutations")
        states = record.integers("states", (n,), most=2**limits.LATTICE_SITES - 1)
        return LatticeRepresentation(group, list(module.signed or []), states)
    return public_representation(module)


def store_with_group(record: Record, module: GModule) -> None:
    if isinstance(module, CompactModule):
        _store_compact(record.within("rep"), module)
        return
    store_group(record.within("group"), module.group)
    _store_module(record.within("rep"), module)


def restored_with_group(record: Record) -> GModule:
    if record.text("rep.form") == "compact":
        return _restored_compact(record.within("rep"))
    return _restored_module(record.within("rep"), restored_group(record.within("group")))


def _store_compact(record: Record, module: CompactModule) -> None:
    record.put(form="compact", dimension=module.dimension, is_sparse=module.is_sparse)
    store_generators(record.within("generators"), module.unitary, [])
    store_generators(record.within("lie"), module.lie, [])


def _restored_compact(record: Record) -> GModule:
    n = record.integer("dimension", least=1)
    unitary, lie = (restored_generators(record.within(k), n, False) for k in ("generators", "lie"))
    module = g_module(CompactRepresentation(unitary.items, lie=lie.items))
    module.is_sparse = record.flag("is_sparse")
    return module


def _store_module(record: Record, module: GModule) -> None:
    """Store a construction as such, if exact arithmetic might want to repeat it."""
    record.put(dimension=module.dimension, is_sparse=module.is_sparse, error=float(module.error))
    match module.origin if module.dimension <= limits.EXACT_DIMENSION else None:
        case _ if module.is_own_action:
            record.put(form="natural")
        case DirectSum(left, right) | TensorProduct(left, right):
            record.put(form="sum" if isinstance(module.origin, DirectSum) else "product")
            _store_module(record.within("left"), left)
            _store_module(record.within("right"), right)
        case Power(base, degree, alternating):
            record.put(form="power", degree=degree, alternating=alternating)
            _store_module(record.within("base"), base)
        case _ if module.signed:
            record.put(form="signed")
            store_signed(record, module.signed)
        case origin:
            record.put(form="given")
            symbolic = origin.symbolic if isinstance(origin, Given) else []
            store_generators(record.within("images"), module.matrices, symbolic)


def _restored_module(record: Record, group: FiniteGroup) -> GModule:
    def part(name: str) -> GModule:
        return _restored_module(record.within(name), group)

    n = record.integer("dimension", least=1)
    match record.text("form", *_FORMS):
        case "natural":
            module = GModule.natural(group)
        case "sum":
            module = part("left").direct_sum(part("right"))
        case "product":
            module = part("left").tensor(part("right"))
        case "power":
            module = part("base").power(record.integer("degree"), record.flag("alternating"))
        case "signed":
            pairs = restored_signed(record, n, len(group.permutations))
            matrices = [permutation_matrix(images, signs.copy()) for images, signs in pairs]
            _require_homomorphism(record, group, Parsed(matrices, n, group.origin, True, []))
            module = GModule(group, SignedImages(pairs), n)
        case _:
            parsed = restored_generators(record.within("images"), n, is_sparse=False)
            _require_homomorphism(record, group, parsed)
            module = GModule(group, parsed.matrices(), n, origin=Given(parsed.symbolic))
    record.require(module.dimension == n, "dimension", "is not that of the matrices")
    module.is_sparse, module.error = record.flag("is_sparse"), record.number("error")
    return module


def _require_homomorphism(record: Record, group: FiniteGroup, images: Parsed) -> None:
    """Test the group's relations. A group too large for that relies on the file's checksums."""
    if images.items or group.permutations:
        with suppress(LimitError):
            try:
                true_images(group, images, tol=0.0)
            except InputError:
                record.require(False, "images", "do not obey the relations of the group")
