"""The two-index master: one binary x_ij an arc, degree rows and the fleet's limit. All else is lazy."""

from typing import Any

import numpy as np
from pyscipopt import quicksum

from cvrptwsc.masters.base import Master
from cvrptwsc.masters.flows import FlowTree, check_memory
from cvrptwsc.routing.problem import Plan

_BYTES_PER_VARIABLE = 6_000


class ArcMaster(Master):
    """Classic branch and cut."""

    def solve(self, incumbent: Plan | None) -> bool:
        """Search one tree. The incumbent acts through the callbacks' cutoff."""
        check_memory(self._context, "arc", int(self._context.problem.arcs.sum()), _BYTES_PER_VARIABLE)
        # The model has no row for time, so its LP learns of the windows from these cuts.
        return FlowTree(self._context, late_paths=True).search(self._build)

    def _build(self, flows: FlowTree) -> None:
        problem, model = self._context.problem, flows.model
        into: list[list[Any]] = [[] for _ in problem.arcs]
        for tail, usable in enumerate(problem.arcs):
            flows.poll()
            out = []
            for head in np.flatnonzero(usable).tolist():
                out.append(flows.add_arc(tail, head, f"x_{tail}_{head}"))
                into[head].append(out[-1])
            model.addCons(quicksum(out) == 1 if tail else quicksum(out) <= problem.fleet, f"out_{tail}")
        for head in range(1, problem.n + 1):
            flows.poll()
            model.addCons(quicksum(into[head]) == 1, f"in_{head}")
