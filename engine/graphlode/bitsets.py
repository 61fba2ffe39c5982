"""Sets of vertices or graphs as the bits of an integer: small, and intersected with `&`."""

import numpy as np
from numpy.typing import NDArray


def pack(members: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(members, bitorder="little").tobytes(), "little")


def unpack(bits: int, size: int) -> NDArray[np.bool_]:
    octets = np.frombuffer(bits.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(octets, count=size, bitorder="little").view(np.bool_)
