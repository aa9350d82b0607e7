"""Find a component by its label or position, or by its irrep's traces on the generators."""

from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import numeric_array
from symred._core.keys import position, some_keys, unknown_key
from symred._core.linalg import dense
from symred._core.tolerances.blocks import EXACT_TRACE_ERROR, TRACE_ERROR, TRACE_LEAD
from symred._output.display import counted
from symred.characters import spellings
from symred.decomposition._block_form import BlockForm
from symred.errors import InputError


def position_of(form: BlockForm, key: Any, name: str) -> int:
    """Return the place of the component with some label or name, or at some position."""
    layout = form.layout
    if not isinstance(key, str):
        return position(key, len(layout.components), name)
    if (k := found_position(form, key)) is None:
        cause = (
            f"{name} is {key!r}, but no component has that label or name; an irrep that does not "
            "occur has no component"
        )
        raise unknown_key(cause, key, list(layout.positions), form.names)
    return k


def found_position(form: BlockForm, key: str) -> int | None:
    """Return the place of the component with some label or name, if there is one."""
    if key in form.layout.positions:
        return form.layout.positions[key]
    places = map(form.positions_by_name.get, spellings(key, form.finite_group))
    return next((k for k in places if k is not None), None)


def position_by_traces(form: BlockForm, value: Any) -> int:
    """Return the place of the one component whose irrep has the given traces."""
    if form.rep is None:
        raise InputError("traces needs a decomposition by a group; choose a component by its label")
    wanted = dense(numeric_array(value, "traces")).ravel()
    if len(wanted) != form.rep.generator_count:
        raise InputError(
            f"traces must have one number for each generator, but has {len(wanted)} for "
            f"{counted(form.rep.generator_count, 'generator')}"
        )
    traces = form.generator_traces
    distances = np.abs(traces - wanted).max(axis=1, initial=0.0)
    if not form.layout.is_complex and np.abs(wanted.imag).max(initial=0.0) > EXACT_TRACE_ERROR:
        distances = np.minimum(distances, _constituent_distances(form, wanted))
    labels = [shape.label for shape in form.layout.components]
    best = int(distances.argmin())
    if distances[best] > TRACE_ERROR:
        raise InputError(
            f"traces is {_shown(wanted)}, but no component has those; an irrep that does not "
            f"occur has no component. The nearest is {labels[best]}, with {_shown(traces[best])}"
        )
    ties = np.flatnonzero(distances <= max(TRACE_LEAD * distances[best], EXACT_TRACE_ERROR))
    if len(ties) > 1:
        raise InputError(
            f"traces is {_shown(wanted)}, which fits {len(ties):,} components: "
            f"{some_keys([labels[k] for k in ties])}. Choose one by its label"
        )
    return best


def _constituent_distances(form: BlockForm, wanted: Array) -> Array:
    """Compare traces with the two complex irreps in each real one of complex kind."""
    assert form.rep is not None
    real_parts = form.generator_traces / 2
    distances = np.abs(real_parts - wanted.real).max(axis=1)
    distances[np.array(form.layout.widths) != 2] = np.inf
    for k in np.flatnonzero(distances <= TRACE_ERROR).tolist():
        # The rows of the irrep come in pairs, on which x + iy stands as [[x, -y], [y, x]].
        imaginary = np.array([w[1::2, ::2].trace() for w in form.basis.irrep(k, form.rep)])
        conjugates = real_parts[k] + np.outer([1j, -1j], imaginary)
        distances[k] = np.abs(conjugates - wanted).max(axis=1).min()
    return distances


def _shown(traces: Array) -> str:
    rounded = np.round(traces, 6) + 0.0
    return f"[{', '.join(f'{z if z.imag else z.real:g}' for z in rounded.tolist())}]"
