"""Column generation at one LP solution: cheap searches first."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from cvrptwsc.masters.base import Context
from cvrptwsc.masters.route.duals import MasterDuals
from cvrptwsc.masters.route.formulation import Formulation
from cvrptwsc.masters.route.state import RootState
from cvrptwsc.model.errors import InternalError
from cvrptwsc.pricing.graph import PricingGraph
from cvrptwsc.pricing.search import NEGATIVE, CutShortError, Found, Level
from cvrptwsc.routing.arrays import Bools
from cvrptwsc.routing.problem import NEVER
from cvrptwsc.runtime import timesplit

_QUICK = Level(degree=8, heuristic_dominance=True)
_BETTER = (Level(heuristic_dominance=True), Level(degree=12, width=40, compares_states=False))
_THOROUGH = Level(degree=25, width=200)
_MOST_NEW_COLUMNS = 100
"""A round. More slow the LP by more than they save."""
_MOST_NEW_VISITS = 5
"""The same for their visits to the average customer."""
_ENOUGH_COLUMNS = 8
"""With fewer, the next better search runs before the LP does."""
_FIRST_TURN = 100_000_000
"""Work, about a fifth of a second, that one kind of exact search gets before the other is tried."""
_DEAR_WORK = 30_000_000
"""Where an exact search takes more, the thorough heuristic comes before it."""


class ColumnGeneration:
    """Call `look` for each LP solution. Each search returns whether it added columns."""

    def __init__(self, context: Context, form: Formulation, root: RootState) -> None:
        self._problem, self._form, self._root = context.problem, form, root
        self._allowed: Bools
        self.duals: MasterDuals
        """As `look` read them."""
        self._graph: PricingGraph | None = None
        self.bound = -np.inf
        """The best Lagrangian bound since `look`."""
        self.least: float | None = None
        """The least reduced cost that the last search found; 0 if none was negative."""
        self._doing = context.callbacks.doing

    def look(self, allowed: Bools, *, farkas: bool = False) -> None:
        """Read the duals of the LP just solved."""
        self._form.drop_aged_rows()
        self._allowed, self.duals = allowed, self._form.duals(farkas=farkas)
        self._graph, self.bound = None, -np.inf

    def quick(self) -> bool:
        """On a sparse graph, with crude dominance."""
        return self._climb((_QUICK, *_BETTER), only_if_found=True)

    def better(self) -> bool:
        """Heuristics that leave little for the exact search."""
        dear = self._root.exact_work > _DEAR_WORK
        return self._climb(_BETTER) or (dear and self._climb([_THOROUGH]))

    @property
    def exact_is_cheap(self) -> bool:
        """Whether it costs little more than the heuristics."""
        return not self._pays(_BETTER[-1])

    @property
    def _may_relax(self) -> bool:
        return self._root.relaxation_credit > 0 and not self._root.pricing.split.by_load

    def _pays(self, level: Level) -> bool:
        root = self._root
        return not 0 < root.exact_work < min(_DEAR_WORK, 2 * root.heuristic_work.get(level, 0))

    def exact(self, budget: int = NEVER) -> bool:
        """If it adds nothing, no route has a negative reduced cost. Raises `CutShortError` past `budget`."""
        root, value = self._root, self.duals.value
        may_relax = self._may_relax
        while True:
            found, capacity_relaxed = (
                self._race(budget) if may_relax else (self._search(False, budget), False)
            )
            if value is not None:
                # No plan has more routes than this, and none of them has a lower reduced cost.
                self.bound = max(self.bound, value + min(self._problem.fleet, self._problem.n) * found.least)
            if self._add(found):
                return True
            if not found.paths:
                root.relaxation_credit += capacity_relaxed and root.relaxation_credit < 4
                return False
            if not capacity_relaxed:
                break
            root.relaxation_credit -= 1
            may_relax = False
        if found.least < 100 * NEGATIVE:
            if -found.least > 1e-6 * np.abs(self.duals.covers).max():
                raise InternalError(f"pricing and the LP disagree on a reduced cost by {found.least:g}")
            raise CutShortError  # The LP was solved too loosely for its duals to prove anything.
        return False

    def _race(self, budget: int) -> tuple[Found, bool]:
        """An exact search, and whether it left out the capacity. Either kind can take far longer than the
        other, so they take turns under a budget that grows."""
        turn = max(_FIRST_TURN, 4 * self._root.exact_work)
        while turn < budget:
            for capacity_relaxed in (True, False):
                with suppress(CutShortError):
                    found = self._search(capacity_relaxed, turn)
                    self._root.relaxation_credit -= not capacity_relaxed
                    return found, capacity_relaxed
                if self._form.tree.halted():
                    raise CutShortError
            turn *= 4
        return self._search(True, budget), True

    def _search(self, capacity_relaxed: bool, budget: int) -> Found:
        pricing = self._root.pricing
        before = pricing.work
        found = self._price(Level(capacity_relaxed=capacity_relaxed), budget)
        self._root.exact_work = pricing.work - before
        return found

    def _climb(self, levels: Sequence[Level], *, only_if_found: bool = False) -> bool:
        """An LP for a handful of columns is wasted, so go on to better searches until there are enough."""
        added, root = 0, self._root
        for level in levels:
            if level is not _QUICK and not self._pays(level):
                # The figure fades, so that the level is tried again some time.
                root.heuristic_work[level] -= root.heuristic_work[level] // 8
                continue
            before = root.pricing.work
            relaxed = self._may_relax and root.relaxation_credit > 2 and not level.heuristic_dominance
            added += self._add(self._price(level._replace(capacity_relaxed=relaxed)))
            root.heuristic_work[level] = root.pricing.work - before
            if added >= _ENOUGH_COLUMNS or (only_if_found and not added):
                break
        return added > 0

    def _price(self, level: Level, budget: int = NEVER) -> Found:
        with self._doing(timesplit.EXACT_PRICING if level.exact else timesplit.HEURISTIC_PRICING):
            found = self._root.pricing.search(self._own_graph(), level, budget)
        if self.duals.value is not None:
            self.least = found.least if found.paths else 0.0
        return found

    def _own_graph(self) -> PricingGraph:
        if self._graph is None:
            problem, costs = self._problem, self.duals.costs(self._problem, self._root.visits.bits)
            self._graph = PricingGraph(problem, self._root.visits, self._root.near, costs, self._allowed)
        return self._graph

    def _add(self, found: Found) -> int:
        """Add the routes that are new and, priced from their own tables at the LP's duals, negative."""
        form, problem, duals = self._form, self._problem, self.duals
        paths, stops = [], 0
        for path in found.paths:
            if path not in form.columns and problem.data.demand[list(path)].sum() <= problem.data.capacity:
                paths.append(path)
                stops += len(path)
            if len(paths) == _MOST_NEW_COLUMNS or stops > _MOST_NEW_VISITS * problem.n:
                break
        if not paths:
            return 0
        with self._doing(timesplit.COLUMNS):
            coefficients = form.coefficients(paths)
        left = dict(duals.cuts)  # a cut with two rows counts once
        by_row = np.array([left.pop(row.cut, 0.0) for row in form.rows])
        reduced = -(coefficients * by_row[:, None]).sum(axis=0) - [duals.covers[list(p)].sum() for p in paths]
        if duals.value is not None:
            reduced += [problem.length([path]) for path in paths]
        negative = np.flatnonzero(reduced < NEGATIVE / 2)
        with self._doing(timesplit.COLUMNS):
            form.add_columns([paths[k] for k in negative], coefficients[:, negative])
        return len(negative)
