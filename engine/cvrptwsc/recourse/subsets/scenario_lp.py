"""The scenario LP, which gives each uncertain customer a dual π.

Each carrier picks sets of total weight at most its own, spares pick sets up to the vehicles left, and each
customer of the scenario is covered once, or pays the penalty. Where its load needs spares, a row asks for
that many, and has the dual ρ. Scenarios differ in the right-hand side alone, so one LP walks through them in
Gray-code order. No cut relies on these duals being optimal: any π and any ρ ≥ 0 give a valid one.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from cvrptwsc.model.arrays import Bools, Floats

_COVER = 1 - 1e-5
"""Asking for a little less than 1 picks the lowest of equally good duals, which keeps pricing fast."""
_FEW_SPARES = 0.01
"""Not worth a row."""


class ScenarioDuals(NamedTuple):
    """Where a scenario's LP is infeasible, its duals are a Farkas ray."""

    values: Floats  # [scenario, bit]
    feasible: Bools  # [scenario]
    rho: Floats  # [scenario]


def scenario_duals(
    weights: Sequence[float],
    tables: Sequence[Floats],
    spare: Floats,
    free: float,
    penalty: float,
    halted: Callable[[], bool],
    needed: Floats | None = None,
) -> ScenarioDuals | None:
    """Solve every scenario, given carriers and `free` vehicles with the table `spare`. None if halted.

    needed: [scenario] how many of those vehicles must set out.
    """
    m = len(spare).bit_length() - 1
    least = needed.tolist() if needed is not None and needed.max() > _FEW_SPARES else None
    lp = _build(np.array([*weights, max(free, 0.0)]), np.array([*tables, spare]), m, penalty, bool(least))
    duals = ScenarioDuals(np.zeros((1 << m, m)), np.ones(1 << m, dtype=np.bool_), np.zeros(1 << m))
    for step in range(1, 1 << m):
        if step % 64 == 0 and halted():
            return None
        scenario, bit = step ^ step >> 1, (step & -step).bit_length() - 1
        cover = _COVER if scenario >> bit & 1 else 0.0
        lp.chgSide(bit, cover, cover)
        if least:
            lp.chgSide(m, least[scenario] * _COVER**2, lp.infinity())
        lp.solve()
        if lp.isOptimal():
            *duals.values[scenario], rho = lp.getDual()[: m + 1]
            duals.rho[scenario] = rho if rho > 1e-6 else 0.0
        else:
            duals.feasible[scenario] = False
            ray = np.array((lp.getDualRay() or [0.0] * m)[:m]) * (scenario >> np.arange(m) & 1)
            duals.values[scenario] = ray / max(np.abs(ray).max(), 1e-9)
    duals.values[np.arange(1 << m)[:, None] >> np.arange(m) & 1 == 0] = 0.0
    np.minimum(duals.values, penalty, out=duals.values)
    return duals


def _ceilings(weights: Floats, tables: Floats, m: int) -> Floats:
    """[bit] A detour at which the customer can always be served alone, or infinity.

    No scenario takes more weight than it has customers. So of carriers with a weight of m, enough are free.
    """
    alone = tables[:, 1 << np.arange(m)]
    order = np.argsort(alone, axis=0, kind="stable")
    enough = np.cumsum(weights[order], axis=0) >= m
    ceilings: Floats = np.where(enough, np.take_along_axis(alone, order, axis=0), np.inf).min(axis=0)
    return ceilings


def _build(weights: Floats, tables: Floats, m: int, penalty: float, counts_spares: bool) -> Any:
    ceilings = np.minimum(_ceilings(weights, tables, m), penalty)
    useful = tables < np.inf
    useful[:, 0] = False
    for bit, ceiling in enumerate(ceilings.tolist()):
        # No carrier need take a customer who is cheaper served alone.
        halves, kept = (array.reshape(len(tables), -1, 2, 1 << bit) for array in (tables, useful))
        kept[:, :, 1] &= halves[:, :, 1] < halves[:, :, 0] + ceiling
    if counts_spares:
        useful[-1, 1:] = tables[-1, 1:] < np.inf
    used = np.flatnonzero(useful.any(axis=1))
    carriers, sets = np.nonzero(useful[used])
    lp: Any = LP()
    lp.setRealParam(SCIP_LPPARAM.FEASTOL, 1e-9)
    lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
    lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
    lp.addRows(
        [[]] * (m + 1 + len(used)),
        [0.0] * m + [-lp.infinity()] * (1 + len(used)),
        [0.0] * m + [lp.infinity(), *weights[used].tolist()],
    )
    covers = {s: [(bit, 1.0) for bit in range(m) if s >> bit & 1] for s in set(sets.tolist())}
    rows = [[(m + 1 + c, 1.0)] + [(m, 1.0)] * (k == len(tables) - 1) for c, k in enumerate(used.tolist())]
    columns = [covers[s] + rows[c] for c, s in zip(carriers.tolist(), sets.tolist(), strict=True)]
    limited = np.flatnonzero(ceilings < np.inf)
    # A dear spare that serves nobody keeps the count of spares from making the LP infeasible.
    dearest = tables[-1].max(where=tables[-1] < np.inf, initial=0.0)
    lp.addCols(
        [*columns, *([(bit, 1.0)] for bit in limited.tolist()), [(m, 1.0)]],
        [*tables[used[carriers], sets].tolist(), *ceilings[limited].tolist(), dearest],
    )
    return lp
