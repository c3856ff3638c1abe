"""The scenario LP leaves out sets that cannot pay. Its duals must still price those sets."""

import numpy as np
import pytest
from pyscipopt import LP

from cvrptwsc.recourse.subsets import scenario_lp

M = 4
MEMBERS = np.arange(1 << M)[:, None] >> np.arange(M) & 1


def value_over_every_set(weights, tables, penalty, scenario):
    lp, cover = LP(), MEMBERS[scenario].astype(float).tolist()
    lp.addRows([[]] * (M + len(tables)), cover + [0.0] * len(tables), cover + list(weights))
    for carrier, served in zip(*np.nonzero(tables < np.inf), strict=True):
        rows = [*np.flatnonzero(MEMBERS[served]).tolist(), M + int(carrier)]
        lp.addCol([(row, 1.0) for row in rows], tables[carrier, served])
    for bit in range(M if penalty < np.inf else 0):
        lp.addCol([(bit, 1.0)], penalty)
    return lp.solve()


@pytest.mark.parametrize("sifting_from", [0, np.inf])
@pytest.mark.parametrize("seed", range(20))
def test_the_duals_reach_the_value_of_the_lp_over_every_set(seed, sifting_from, monkeypatch):
    monkeypatch.setattr(scenario_lp, "_SIFTING_FROM", sifting_from)
    rng = np.random.default_rng(seed)
    weights, penalty = rng.choice([0.3, 0.7, 1.0], 9), rng.choice([np.inf, 6.0])
    tables = rng.uniform(0, 10, (10, M)) @ MEMBERS.T * rng.uniform(0.6, 1.3, (10, 1 << M))
    tables[:-1][rng.random((9, 1 << M)) < 0.15] = np.inf
    tables[:, 0] = 0.0
    every = np.append(weights, 2.0)
    assert (scenario_lp._ceilings(every, tables, M) < np.inf).any()
    duals = scenario_lp.scenario_duals(weights, tables[:-1], tables[-1], 2.0, penalty, lambda: False)
    for scenario in range(1, 1 << M):
        prices, inside = duals.values[scenario], np.arange(1 << M) & ~scenario == 0
        gains = (MEMBERS @ prices - tables)[:, inside].max(axis=1)
        truth = value_over_every_set(every, tables, penalty, scenario)
        assert prices.sum() - every @ gains == pytest.approx(truth, rel=1e-3, abs=1e-3)


def test_sifting_changes_no_value_and_no_verdict_where_carriers_are_scarce(monkeypatch):
    verdicts, counted = set(), 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        weights, free = rng.choice([0.3, 0.7, 1.0], 2), rng.choice([0.0, 0.5, 2.0])
        tables = rng.uniform(0, 10, (3, M)) @ MEMBERS.T * rng.uniform(0.6, 1.3, (3, 1 << M))
        tables[rng.random((3, 1 << M)) < 0.4] = np.inf
        tables[:, 0] = 0.0
        needed, answers = free * MEMBERS.mean(axis=1) * (seed % 2), []
        for sifting_from in (0, np.inf):
            monkeypatch.setattr(scenario_lp, "_SIFTING_FROM", sifting_from)
            lp = scenario_lp._SiftedLP(np.append(weights, free), tables, np.inf, bool(needed.any()))
            answers.append([])
            for scenario in range(1, 1 << M):
                for bit, cover in enumerate(MEMBERS[scenario].tolist()):
                    lp.lp.chgSide(bit, cover, cover)
                lp.lp.chgSide(M, needed[scenario], lp.lp.infinity())
                feasible = lp.solve(scenario)
                answers[-1].append(lp.lp.getObjVal() if feasible else np.inf)
                verdicts.add(feasible)
                counted += feasible and lp.lp.getDual()[M] > 1e-6
        assert answers[0] == pytest.approx(answers[1], abs=1e-5)
    assert verdicts == {True, False}
    assert counted > 10
