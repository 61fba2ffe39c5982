"""Domains: sets of data vertices, as the bits of an integer.

Bit i stands for the i-th vertex of the pattern vertex's label, so a domain takes an eighth of a
byte for each vertex that it could hold, and two are intersected with `&`.
"""

import numpy as np
from numpy.typing import NDArray

Domain = int


def pack(members: NDArray[np.bool_]) -> Domain:
    return int.from_bytes(np.packbits(members, bitorder="little").tobytes(), "little")


def unpack(domain: Domain, size: int) -> NDArray[np.bool_]:
    octets = np.frombuffer(domain.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(octets, count=size, bitorder="little").view(np.bool_)
