"""`symred table` and `symred blocks`."""

import argparse
import os
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from symred._core.aliases import Matrix
from symred._core.inputs import tolerance
from symred._disk import whole_file
from symred.characters import CharacterTable, character_table
from symred.cli._printing import json_number, show
from symred.cli._rounding_advice import advise_on_rounding
from symred.decomposition import (
    BasisCheck,
    Comparison,
    Decomposition,
    Finding,
    block_diagonalize,
    block_form,
    compare,
    finding_symmetries,
)
from symred.errors import InputError
from symred.files import (
    read_basis,
    read_matrices,
    read_representation,
    save,
    saved_format,
    source_file,
)
from symred.groups import Group


def run_table(options: argparse.Namespace) -> int:
    group = read_representation(options.generators, _checked_tol(options)).group
    table = character_table(group)
    show(options, table, partial(_table_fields, group, table))
    return 0


def run_blocks(options: argparse.Namespace) -> int:
    tol = _checked_tol(options)
    _check_outputs(options)
    matrices = read_matrices(options.matrices)
    n = next(iter(matrices.values())).shape[0]
    rep = read_representation(options.group, tol, n) if options.group else None
    basis = read_basis(options.basis, n) if options.basis else None
    if options.plot:
        from symred.plot import require_few_rows

        require_few_rows(n)

    def decomposed(tol: float | None, basis: Matrix | None = None) -> Comparison | Decomposition:
        if rep is None:
            return block_diagonalize(matrices, tol=tol)
        return compare(rep, matrices, basis=basis, tol=tol)

    result = decomposed(tol, basis)
    if tol is None:
        advise_on_rounding(matrices.values(), _finest(result), lambda t: _finest(decomposed(t)))
    check = result.basis if isinstance(result, Comparison) else None
    if basis is not None and check is None:
        check = compare(Group(degree=n), matrices, basis=basis, tol=tol).basis
    _write_outputs(options, result, matrices)
    text = result if rep or check is None else f"{result}\n\n{check}"
    show(options, text, partial(_blocks_fields, result, list(matrices), check))
    return 0


def _checked_tol(options: argparse.Namespace) -> float | None:
    return None if options.tol is None else tolerance(options.tol)


def _finest(result: Comparison | Decomposition) -> Decomposition:
    return result.numeric if isinstance(result, Comparison) else result


# Files to write


def _check_outputs(options: argparse.Namespace) -> None:
    """Refuse, before any work, a name that cannot be written or that would replace an input."""
    if options.out:
        saved_format(Path(options.out))
    if options.plot:
        from symred.plot import picture_format

        picture_format(Path(options.plot))
    sources = [*options.matrices, *(options.group or []), *filter(None, [options.basis])]
    inputs = [file for file in map(source_file, sources) if os.path.exists(file)]
    for output in map(Path, filter(None, [options.out, options.plot])):
        if not output.parent.is_dir():
            raise InputError(f"{output}: there is no folder {output.parent}")
        if output.exists() and any(map(output.samefile, inputs)):
            raise InputError(f"{output} is also an input; choose another name")


def _write_outputs(
    options: argparse.Namespace, result: Comparison | Decomposition, matrices: dict[str, Matrix]
) -> None:
    if options.out:
        save(options.out, _finest(result))
    if options.plot:
        from symred.plot import picture_format, write_picture

        file = Path(options.plot)
        with whole_file(file) as stream:
            write_picture(stream, picture_format(file), result, list(matrices.values()))


# JSON


def _table_fields(group: Group, table: CharacterTable) -> dict[str, Any]:
    return {
        "name": group.name,
        "order": group.order,
        "classes": [{"size": c.size, "order": c.order} for c in group.conjugacy_classes],
        "labels": table.labels,
        "names": table.names,
        "degrees": table.degrees.tolist(),
        "indicators": table.indicators.tolist(),
        "real": table.values.real.tolist(),
        "imaginary": table.values.imag.tolist(),
    }


def _blocks_fields(
    result: Comparison | Decomposition, names: list[str], check: BasisCheck | None
) -> dict[str, Any]:
    finest = _finest(result)
    form = block_form(finest)
    fields = {
        "matrices": names,
        "dimension": form.layout.dimension,
        "components": _components(finest),
        "tol": form.tol,
        "largest_dropped": json_number(finest.largest_dropped),
        "smallest_kept": json_number(finest.smallest_kept),
        "uncertain": form.is_uncertain,
    }
    if isinstance(result, Comparison):
        fields["group_components"] = _components(result.group)
        fields["findings"] = list(map(_finding_fields, result.findings))
    if check is not None:
        verdicts = {"block_diagonalizes": check.block_diagonalizes, "finest": check.finest}
        fields["basis"] = asdict(check) | verdicts
    return fields


def _components(decomposition: Decomposition) -> list[dict[str, Any]]:
    return [asdict(component) | {"name": component.name} for component in decomposition]


def _finding_fields(finding: Finding) -> dict[str, Any]:
    return {
        "labels": finding.labels,
        "cause": finding.cause,
        "pieces": [piece.label for piece in finding.pieces],
        "couplings": finding.couplings,
        "generators": [
            {"images": images.tolist(), "signs": signs.astype(int).tolist()}
            for images, signs in finding_symmetries(finding)
        ],
    }
