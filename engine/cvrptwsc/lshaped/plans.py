"""When the search for plans runs, beside the master."""

import math
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cvrptwsc.cuts.cut import Point
from cvrptwsc.heuristics.search import PlanSearch
from cvrptwsc.lshaped.control import Control
from cvrptwsc.lshaped.referee import LShapedReferee
from cvrptwsc.lshaped.standing import Standing
from cvrptwsc.model.problem import Plan
from cvrptwsc.recourse.expected import Recourse

_LARGE = 150
"""From this many customers on, a solve with a time limit is unlikely to end in a proof."""


@contextmanager
def searching_plans(
    recourse: Recourse, control: Control, standing: Standing, referee: LShapedReferee
) -> Iterator[None]:
    """Find a starting plan, and keep looking for better ones while the body runs.

    The search takes turns with the master by a count of rounds, so the same seed gives the same solve. Only
    a large instance under a time limit has it on a second thread, paced by the clock.
    """
    if not control.settings.heuristics:
        yield
        return
    problem = recourse.problem
    threaded = problem.n >= _LARGE and control.seconds_left() < math.inf
    if threaded:  # Tables have scratch space, so two threads cannot share them.
        recourse = Recourse(problem)
        recourse.tables.halted = lambda: control.stopped_by is not None or control.seconds_left() <= 0
    search = PlanSearch(problem, recourse, control.settings.seed)
    search.start(referee.halted, referee.consider)
    if threaded:
        with _second_thread(search, control, standing, referee):
            yield
        return
    spent, due = 0.0, 0.0

    def take_turn(point: Point) -> None:
        nonlocal spent, due
        due += 0.1 * (problem.n / 100) ** 2 * (0.02 if point.routes is None else 1.0)
        if due > 2 * spent + 0.1:
            effort, spent = due - spent, due
            search.improve(standing.plan, effort, referee.halted, referee.consider)

    referee.on_settled = take_turn
    yield


@contextmanager
def _second_thread(
    search: PlanSearch, control: Control, standing: Standing, referee: LShapedReferee
) -> Iterator[None]:
    found: queue.SimpleQueue[Plan | BaseException] = queue.SimpleQueue()
    done = threading.Event()

    def work() -> None:
        try:
            search.improve_until(standing.plan, control.seconds_left, done.is_set, found.put)
        except BaseException as error:
            found.put(error)

    def collect() -> None:
        latest = None
        while not found.empty():
            news = found.get()
            if isinstance(news, BaseException):
                raise news
            latest = news
        if latest is not None:
            referee.consider(latest)

    thread = threading.Thread(target=work, name="plan search", daemon=True)
    referee.background = collect
    thread.start()
    try:
        yield
        # If the master had to give up, the time that is left still buys a better plan.
        while (
            not standing.within(1e-6)
            and standing.bound < math.inf
            and thread.is_alive()
            and not referee.halted()
        ):
            thread.join(0.05)
    finally:
        done.set()
        thread.join()
        collect()
