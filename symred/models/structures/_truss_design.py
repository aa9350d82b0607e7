"""The lightest design of a truss, and its vibrations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from symred._core.aliases import Array
from symred._output.display import Table, Tabular
from symred.decomposition import Spectrum

if TYPE_CHECKING:
    from symred.models.structures._truss import Truss

#: An area below this share of the largest is the solver's rounding of none.
ABSENT = 1e-7
#: This share of the largest mass stands in for none, so that every frequency is finite.
TRACE = 1e-10


@dataclass(frozen=True, repr=False, eq=False)
class Design(Tabular):
    """The lightest truss: its `volume`, and the `areas` of its bars."""

    volume: float
    areas: Array
    truss: Truss = field(repr=False)

    @cached_property
    def modes(self) -> Spectrum:
        """The vibrations, labelled by irrep. A node left with no mass and no bar has none."""
        truss, is_built = self.truss, self.areas > ABSENT * self.areas.max()
        is_gone = truss._node_mass == 0
        is_gone[truss.bars[is_built]] = False
        stiffness, mass = truss.matrices(self.areas * ~is_gone[truss.bars].any(axis=1))
        gone = np.repeat(is_gone, truss.nodes.shape[1])[truss._free]
        heaviest = mass.diagonal().max()
        mass = mass + sparse.diags_array(
            heaviest * np.where(gone, 1, TRACE * (mass.diagonal() == 0))
        )
        # Springs put the modes of such nodes above all others, where `count` cuts them off.
        highest = 10 * (abs(stiffness).sum(axis=1) / mass.diagonal()).max()
        stiffness = stiffness + sparse.diags_array(highest * heaviest * gone)
        return truss._decomposition.eigh(stiffness, mass, count=int((~gone).sum()))

    @property
    def frequencies(self) -> Array:
        """The natural frequencies in ascending order, in cycles per unit of time."""
        return np.sqrt(np.maximum(self.modes.values, 0)) / (2 * np.pi)

    def _describe(self) -> Sequence[str | Table]:
        least = ABSENT * self.areas.max()
        rows = [
            (name, len(own), f"{self.areas[own[0]]:.5g}" if self.areas[own[0]] > least else "0")
            for name, own in self.truss.orbits().items()
        ]
        return [
            f"Design of volume {self.volume:.7g}",
            Table([("orbit", "bars", "area"), *rows], "<>"),
        ]
