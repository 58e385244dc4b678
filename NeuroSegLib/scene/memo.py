"""Keeping a slow step's value between runs, for as long as its inputs stay the same."""

import hashlib
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

import numpy as np

from NeuroSegLib.core.volume import Volume

T = TypeVar("T")


class Memo(Generic[T]):
    """Remembers one value. It goes by the inputs' content, so no edit of a node can be missed. Safe on any thread."""

    def __init__(self) -> None:
        self._kept: tuple[list[object], T] | None = None

    def get(self, inputs: Iterable[object], compute: Callable[[], T]) -> T:
        """The last value if `inputs` (volumes, arrays, parameters, plain values) are unchanged, or else a new one."""
        key = [_digest(value) for value in inputs]
        kept = self._kept
        if kept is None or kept[0] != key:
            self._kept = kept = None  # free the memory before taking more
            self._kept = kept = key, compute()
        return kept[1]


def _digest(value: object) -> object:
    if isinstance(value, Volume):
        return _digest(value.array), _digest(value.affine)
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.str, hashlib.sha1(value.ravel(order="F").data, usedforsecurity=False).digest()
    return value
