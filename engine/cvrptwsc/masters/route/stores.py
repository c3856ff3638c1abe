"""Making, resetting and enlarging the label stores."""

import numpy as np

from cvrptwsc.masters.route.network import CARD, LABEL, LABELS, QUEUED, STATE, STATES, Store
from cvrptwsc.model.arrays import Records

MOST_BYTES = 450 << 20
"""For each of the two directions."""


def new_store(nodes: int) -> Store:
    """Small; it grows on demand."""
    size = 1 << 12
    return Store(
        np.empty(size, dtype=LABEL),
        np.empty((size, 0), dtype=np.int64),
        np.empty(size, dtype=STATE),
        np.empty((nodes, 32), dtype=CARD),
        np.zeros(nodes, dtype=np.int64),
        np.empty((size, 2), dtype=np.int64),
        np.zeros(6, dtype=np.int64),
    )


def restarted(store: Store, words: int, time: int) -> Store:
    """The store with nothing but a queued label at the depot."""
    if store.halves.shape[1] != words:
        store = store._replace(halves=np.empty((len(store.labels), words), dtype=np.int64))
    store.labels[0] = (0.0, 0.0, time, 0, 0, 0, 0, 0, -1, 0, 1, 1)
    store.halves[0] = 0
    store.states[0] = (0.0, time, 0)
    store.shelves[0, 0] = (0.0, time, 0, 0, 0)
    store.queue[0] = (time, 0)
    store.sizes[:], store.counts[:] = 0, 0
    store.sizes[0] = store.counts[LABELS] = store.counts[STATES] = store.counts[QUEUED] = 1
    return store


def requeue(store: Store) -> None:
    """Queue every live label again."""
    labels = store.labels[: store.counts[LABELS]]
    live = np.flatnonzero(labels["alive"])
    live = live[np.argsort(labels["time"][live], kind="stable")]
    store.queue[: len(live)] = np.column_stack([labels["time"][live], live])
    store.counts[QUEUED] = len(live)


def enlarged(store: Store) -> Store:
    """Twice the room in the part that is full. Raises MemoryError past `MOST_BYTES`."""
    if store.sizes.max() == store.shelves.shape[1]:
        shelves = np.empty((len(store.sizes), 2 * store.shelves.shape[1]), dtype=CARD)
        for node, size in enumerate(store.sizes):
            shelves[node, :size] = store.shelves[node, :size]
        store = store._replace(shelves=shelves)
    elif store.counts[LABELS] + 1 >= len(store.labels):
        store = store._replace(
            labels=_doubled(store.labels), halves=_doubled(store.halves), queue=_doubled(store.queue)
        )
    else:
        store = store._replace(states=_doubled(store.states))
    if sum(part.nbytes for part in store) > MOST_BYTES:
        raise MemoryError("pricing needs more labels than fit its memory")
    return store


def _doubled(array: Records) -> Records:
    larger = np.empty((2 * len(array), *array.shape[1:]), dtype=array.dtype)
    larger[: len(array)] = array
    return larger
