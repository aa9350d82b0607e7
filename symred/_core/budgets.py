"""Budgets for searches that may find nothing.

Work is counted from the sizes of the operations, never by the clock, so a call ends at the same
step on every machine. The unit is about a second on one core.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from symred.errors import LimitError

#: Seconds for a multiplication in a matrix product, and for an entry gathered from memory.
PRODUCT = 4e-11
GATHER = 1.5e-9
#: Seconds that Python adds to a few array operations.
OVERHEAD = 5e-5
#: One n×n matrix product takes as long as this many dense Cholesky factorisations of that size.
CHOLESKYS_PER_PRODUCT = 5


class OverBudgetError(LimitError):
    """A search has used up its budget. Whoever set the budget goes on without the search."""


@dataclass
class _Budget:
    left: float


_budgets: ContextVar[tuple[_Budget, ...]] = ContextVar("budgets", default=())


@contextmanager
def budget(seconds: float) -> Iterator[None]:
    """Limit the enclosed work. It also counts against any budgets further out."""
    token = _budgets.set((*_budgets.get(), _Budget(seconds)))
    try:
        yield
    finally:
        _budgets.reset(token)


def spend(seconds: float) -> None:
    """Count work that is about to be done, or raise `OverBudgetError` if it cannot be afforded."""
    budgets = _budgets.get()
    if any(own.left < seconds for own in budgets):
        raise OverBudgetError("the search has used up its budget")
    for own in budgets:
        own.left -= seconds


def spend_on_products(count: int, n: int) -> None:
    """Count products of n×n matrices, with the passes over their entries that go with them."""
    spend(OVERHEAD + count * (PRODUCT * n**3 + 3 * GATHER * n**2))


def dense_cholesky_seconds(n: int) -> float:
    """Estimate the Cholesky factorisation of a dense n×n matrix."""
    return PRODUCT * n**3 / CHOLESKYS_PER_PRODUCT
