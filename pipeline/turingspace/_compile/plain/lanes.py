"""`_compile.lanes` and `_compile.bits` as plain Python."""

from typing import Any

import numpy as np

from turingspace._compile.plain.arrays import CheckedArray, require_not_negative, vector

WIDTH = 8
TWO_THIRDS_OF_ONE = 682 << 52  # The bits of 1.0 are 1023 << 52.
FOURTH_ROOT_BITS = 0x4FEB << 48  # Those of 1.0 are 0x3FF0 << 48. This is 5/4 of that, less a little.


class _Lanes(np.ndarray):
    """Like a float, it is never changed in place, so `a += b` leaves every other name of a as it was."""


for _name in ("add", "sub", "mul", "truediv", "and", "or"):
    setattr(_Lanes, f"__i{_name}__", getattr(np.ndarray, f"__{_name}__"))


class LaneArray:
    """An array whose elements are lanes. They lie along the last dimension of `floats`."""

    def __init__(self, floats: np.ndarray) -> None:
        self.floats = np.asarray(floats)

    def __getitem__(self, index: Any) -> Any:
        require_not_negative(index)
        chosen = self.floats[index]
        return LaneArray(chosen) if chosen.ndim > 1 else chosen.copy().view(_Lanes)

    def __setitem__(self, index: Any, value: Any) -> None:
        require_not_negative(index)
        self.floats[index] = value

    def __len__(self) -> int:
        return len(self.floats)


def where(condition: Any, chosen: Any, other: Any) -> Any:
    result = np.where(condition, chosen, other).astype(float)
    return result.view(_Lanes) if result.ndim else result[()]


def above_cube_root(positive: Any) -> Any:
    root = np.asarray(np.asarray(positive).view(np.uint64) // np.uint64(3) + np.uint64(TWO_THIRDS_OF_ONE)).view(float)
    return root.view(_Lanes) if root.ndim else root[()]


def anywhere(mask: Any) -> bool:
    return bool(np.any(mask))


def members(mask: Any) -> int:
    return sum(1 << lane for lane, holds in enumerate(np.broadcast_to(mask, WIDTH)) if holds)


def wide_vector(length: int) -> LaneArray:
    return LaneArray(np.full((length, WIDTH), np.nan))


def wide_matrix(rows: int, columns: int) -> LaneArray:
    return LaneArray(np.full((rows, columns, WIDTH), np.nan))


def vector_like(array: Any, length: int) -> Any:
    return wide_vector(length) if isinstance(array, LaneArray) else vector(length)


def as_lanes(floats: np.ndarray) -> LaneArray:
    return LaneArray(floats.reshape(-1)[: floats.size - floats.size % WIDTH].reshape(-1, WIDTH))


def as_floats(lanes: LaneArray) -> np.ndarray:
    return lanes.floats.reshape(-1).view(CheckedArray)


def bits_set(number: int) -> int:
    return (int(number) % 2**64).bit_count()


def leading_zeros(number: int) -> int:
    return 64 - (int(number) % 2**64).bit_length()


def rough_inverse_fourth_root(positive: float) -> float:
    bits = int(np.float64(positive).view(np.uint64))
    return np.uint64(FOURTH_ROOT_BITS - (bits >> 2)).view(np.float64)
