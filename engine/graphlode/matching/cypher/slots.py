"""Letting a query look a vertex up in an array, by its node id alone.

Node ids may lie far apart in a large database, and we write no key to the user's nodes. So each
vertex gets its own *slot* in an array near the size of the data set, by a perfect hash of its id.
Where the ids lie close together, that is `id % modulus`. Where they are scattered, no small modulus
keeps them apart. Then they are dealt into buckets, and each bucket has a shift that moves its ids
to free slots ("hash and displace").
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import Array

_STRIDE = 1_000_003  # a prime, so that one shift after another lands far from the last
_SHIFTS = 128  # they travel as bytes, which Cypher reads as signed
# Up to this size, a plain modulus is worth its longer arrays.
_SLOTS_A_VERTEX, _SPARE_SLOTS = 4, 1_000


def slot_of(node: str, scattered: bool) -> str:
    """The expression for a node's slot."""
    if scattered:
        return f"(id({node}) + {_STRIDE} * $shifts[id({node}) % $buckets]) % $modulus"
    return f"id({node}) % $modulus"


def mask(domain: int) -> bytes:
    """A set of bits, for `is_in_mask`: a digit for each, up to the last that is set.

    >>> mask(0b110)
    b'011'
    """
    return f"{domain:b}"[::-1].encode()


def is_in_mask(slot: str, mask: str, offset: str) -> str:
    """The test of a slot's vertex. `offset` is the modulus, less the vertex of the first digit.

    Cypher reads a negative index from the end, and one past the end as null.
    """
    return f"{mask}[($vertices.all[{slot}] + {offset}) % $modulus] = {ord('1')}"


class Slots:
    def __init__(self, node_ids: NDArray[np.int64]) -> None:
        modulus = _plain_modulus(node_ids)
        self.scattered = modulus is None
        self._shifts: Array = np.zeros(0, np.int64)
        if modulus is None:
            modulus, self._shifts = _hash(node_ids)
        self.modulus = modulus
        self.parameters: dict[str, Any] = {"modulus": self.modulus}
        """What `slot_of` needs."""
        self.in_range = not self.scattered and _span(node_ids) <= modulus
        """Whether no other node from the lowest id to the highest has a vertex's slot."""
        if self.in_range:
            lowest = int(node_ids.min()) if len(node_ids) else 0
            self.parameters |= {"lowest": lowest, "highest": lowest + modulus - 1}
        if self.scattered:
            shifts = self._shifts.astype(np.uint8).tobytes()
            self.parameters |= {"shifts": shifts, "buckets": len(shifts)}
        self._slot = self._slots_of(node_ids)
        self._vertex = np.zeros(self.modulus, np.int64)
        self._vertex[self._slot] = np.arange(len(node_ids))

    def numbers(self) -> list[int | None]:
        """The vertex in each slot, if there is one."""
        numbers = np.full(self.modulus, None)
        numbers[self._slot] = range(len(self._slot))
        return list(numbers)

    def table(self, numbers: Array) -> bytes | tuple[int, ...]:
        """A number for each vertex; as bytes, which Cypher reads as signed, if they fit."""
        table = np.zeros(self.modulus, np.int64)
        table[self._slot] = numbers
        return table.astype(np.int8).tobytes() if table.max() < 128 else tuple(table.tolist())

    def vertices(self, node_ids: list[int]) -> NDArray[np.int64]:
        return self._vertex[self._slots_of(np.array(node_ids, np.int64))]

    def _slots_of(self, node_ids: Array) -> Array:
        if self.scattered:
            node_ids = node_ids + _STRIDE * self._shifts[node_ids % len(self._shifts)]
        return node_ids % self.modulus


def _span(node_ids: Array) -> int:
    return int(np.ptp(node_ids)) + 1 if len(node_ids) else 1


def _plain_modulus(node_ids: Array) -> int | None:
    modulus, most = max(len(node_ids), 1), _SLOTS_A_VERTEX * len(node_ids) + _SPARE_SLOTS
    if _span(node_ids) <= 2 * len(node_ids) + _SPARE_SLOTS:
        return _span(node_ids)
    while modulus <= most:
        if np.bincount(node_ids % modulus, minlength=1).max() <= 1:
            return modulus
        modulus += modulus // 16 + 1
    return None


def _hash(node_ids: Array) -> tuple[int, Array]:
    """A modulus of about twice the number of ids, and the shift of each bucket."""
    buckets = len(node_ids)
    while (shifts := _find_shifts(node_ids, buckets, 2 * buckets + 1)) is None:
        buckets += buckets // 16 + 1
    return 2 * buckets + 1, shifts


def _find_shifts(node_ids: Array, buckets: int, modulus: int) -> Array | None:
    """The fullest buckets choose first, while most slots are free. None if one finds no place."""
    shifts, taken = np.zeros(buckets, np.int64), np.zeros(modulus, np.bool_)
    node_ids = node_ids[np.argsort(node_ids % buckets, kind="stable")]
    sizes = np.bincount(node_ids % buckets)[node_ids % buckets]
    for size in np.unique(sizes)[::-1]:
        waiting = node_ids[sizes == size].reshape(-1, size)  # a row for each bucket
        for shift in range(_SHIFTS):
            slots = (waiting + _STRIDE * shift) % modulus
            is_first = np.zeros(slots.size, np.bool_)
            is_first[np.unique(slots, return_index=True)[1]] = True
            fits = (is_first.reshape(slots.shape) & ~taken[slots]).all(axis=1)
            taken[slots[fits]] = True
            shifts[waiting[fits, 0] % buckets] = shift
            if not len(waiting := waiting[~fits]):
                break
        else:
            return None
    return shifts
