"""The three-index master, equations (3.1)–(3.11) of Rodrigues (2020): x_ijk drives vehicle k over arc ij,
and w_ik is when it serves customer i.

It departs from the thesis in three ways. Cuts are stated on Σ_k x_ijk, so that they hold for every labelling
of the vehicles. Arcs that take no time order their ends by position, which times cannot. And vehicle k serves
no customer numbered below k, as is so when the routes are sorted by their lowest customer.

The rows for time and load are a little loose, so that rounding cannot exclude a plan. The exact test of each
integral point has the last word.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from pyscipopt import quicksum

from cvrptwsc.masters.base import Context, Master
from cvrptwsc.masters.flows import FlowTree, check_memory
from cvrptwsc.routing.problem import Plan

_BYTES_PER_VARIABLE = 12_000
_DAY = 100.0
"""The depot's window, in the model's unit of time. A full load is as much."""
_LOOSE = 1e-3

_Arcs = dict[tuple[int, int], Any]


class VehicleMaster(Master):
    """The published model, as a baseline."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        problem = context.problem
        self._vehicles = range(1, min(problem.fleet, problem.n) + 1)
        self._arcs = np.argwhere(problem.arcs)
        self._lowest = np.where(self._arcs.all(axis=1), self._arcs.min(axis=1), self._arcs.max(axis=1))
        opening, closing = problem.data.ready[0], problem.data.due[0]
        scale = _DAY / max(1, closing - opening)
        self._duration = problem.data.duration * scale
        self._earliest = np.clip((problem.earliest - opening) * scale - _LOOSE, 0, _DAY)
        self._latest = np.clip((problem.latest - opening) * scale, 0, _DAY) + _LOOSE

    def solve(self, incumbent: Plan | None) -> bool:
        """Search one tree. The incumbent acts through the callbacks' cutoff."""
        check_memory(
            self._context,
            "vehicle",
            int(np.minimum(self._lowest, len(self._vehicles)).sum()),
            _BYTES_PER_VARIABLE,
        )
        return FlowTree(self._context).search(self._build)

    def _build(self, flows: FlowTree) -> None:
        fleet = [self._add_vehicle(flows, k, self._arcs[self._lowest >= k].tolist()) for k in self._vehicles]
        self._join(flows, fleet)

    def _add_vehicle(self, flows: FlowTree, k: int, arcs: list[list[int]]) -> _Arcs:
        problem, model = self._context.problem, flows.model
        customers = range(k, problem.n + 1)
        w = {i: model.addVar(f"w_{i}_{k}", ub=self._latest[i]) for i in (0, *customers)}  # (3.8), (3.11)
        x: _Arcs = {}
        out, into = defaultdict(list), defaultdict(list)
        for i, j in arcs:
            if len(x) % 500 == 0:
                flows.poll()
            x[i, j] = flows.add_arc(i, j, f"x_{i}_{j}_{k}", k)  # (3.1), (3.10)
            out[i].append(x[i, j])
            into[j].append(x[i, j])
            # Leaving the depot at once never hurts, so w_0k is the time of return.
            start, big = (w[i], self._latest[i]) if i else (0.0, 0.0)
            duration = self._duration[i, j]
            model.addCons(start + duration - w[j] <= (big + duration) * (1 - x[i, j]))  # (3.6)
        idle = model.addVar(f"idle_{k}", "B")
        model.addCons(quicksum(out[0]) + idle == 1)  # (3.3)
        model.addCons(quicksum(into[0]) + idle == 1)  # (3.4)
        visits = {i: quicksum(out[i]) for i in customers}
        for i in customers:
            model.addCons(quicksum(into[i]) == visits[i])  # (3.5)
            model.addCons(w[i] >= self._earliest[i] * visits[i])  # (3.7)
            model.addCons(w[i] <= self._latest[i] * visits[i])
        share = problem.data.demand * (_DAY / max(1, problem.data.capacity))
        model.addCons(quicksum(share[i] * visits[i] for i in customers) <= _DAY + _LOOSE)  # (3.9)
        return x

    def _join(self, flows: FlowTree, fleet: list[_Arcs]) -> None:
        problem, model = self._context.problem, flows.model
        n = problem.n
        position = [model.addVar(f"position_{i}", ub=n - 1) for i in range(n + 1)]
        for i in range(1, n + 1):
            flows.poll()
            heads = np.flatnonzero(problem.arcs[i]).tolist()
            flow = {j: quicksum(x[i, j] for x in fleet if (i, j) in x) for j in heads}
            model.addCons(quicksum(flow.values()) == 1)  # (3.2)
            for j in heads:
                if j and problem.data.duration[i, j] == 0:
                    model.addCons(position[i] + 1 - position[j] <= n * (1 - flow[j]))
