"""Which θ estimates which scenarios."""

import numpy as np

from cvrptwsc.routing.arrays import Floats, Ints


class Groups:
    """Scenarios of one group share a θ: their expected extra length, given the group. All are of one size."""

    def __init__(self, of: Ints, share: Floats, weights: Floats) -> None:
        self.of = of
        """[scenario] Its group."""
        self.share = share
        """[scenario] Its probability within its group."""
        self.scenarios = np.argsort(of, kind="stable").reshape(of.max() + 1, -1)
        """[group, k] Its scenarios."""
        self.weights: Floats = weights[self.scenarios].sum(axis=1)
        """[group] Its probability."""

    def __len__(self) -> int:
        return len(self.scenarios)

    def mean(self, values: Floats) -> Floats:
        """[group] From values by scenario."""
        means: Floats = (self.share * values)[self.scenarios].sum(axis=1)
        return means

    def only_scenario(self, group: int) -> int | None:
        """The group's scenario, if it has just one."""
        return int(self.scenarios[group, 0]) if self.scenarios.shape[1] == 1 else None
