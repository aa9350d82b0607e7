"""Follow which components rest on a coupling that is weak enough to be magnified noise.

If such a coupling was noise, the harm stays among the descendants of the components that it split
or linked. They span an invariant subspace, so a second search can be confined to that.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symred._core.aliases import Array
from symred._core.connectivity import connected
from symred.decomposition.numeric._trial_basis import Regrouping

#: The label of a component that rests on strong couplings alone.
_SURE = -1


@dataclass(frozen=True)
class Doubts:
    """A label for each component of a trial basis. Components that share a doubt share a label."""

    labels: Array

    @classmethod
    def none(cls, count: int) -> Doubts:
        return cls(np.full(count, _SURE))

    def after(self, regroupings: Sequence[Regrouping], is_weak: Array) -> Doubts:
        """Pass the doubts on to new components, with one more for each old one that `is_weak`."""
        fresh = self.labels.max() + 1 + np.arange(len(self.labels))
        labels = np.where(is_weak & (self.labels == _SURE), fresh, self.labels)
        if labels.max() == _SURE:
            return Doubts.none(len(regroupings))
        descents = [(new, k) for new, each in enumerate(regroupings) for k, _ in each.rotations]
        heirs, parents = np.array([pair for pair in descents if labels[pair[1]] != _SURE]).T
        # In a graph of the new components and the old labels, a link joins its parents' doubts.
        first_label = len(regroupings)
        joined = connected(first_label + labels.max() + 1, heirs, first_label + labels[parents])[1]
        inherited = np.full(len(regroupings), _SURE)
        inherited[heirs] = joined[heirs]
        return Doubts(inherited)

    def groups(self) -> list[Array]:
        """Return the numbers of the components that share each doubt."""
        doubts = np.unique(self.labels[self.labels != _SURE])
        return [np.flatnonzero(self.labels == doubt) for doubt in doubts]
