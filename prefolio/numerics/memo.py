"""Remembering results whose key is not the arguments that they are worked out from."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """Keeps the values of the latest `size` keys. Threads that race may each work one out."""

    def __init__(self, size: int) -> None:
        self._slot: Callable[[Hashable], list[Value]] = lru_cache(size)(lambda _key: [])

    def get(self, key: Hashable, work_out: Callable[[], Value]) -> Value:
        slot = self._slot(key)
        if not (found := slot.copy()):
            slot[:] = found = [work_out()]
        return found[0]

    def forget(self, key: Hashable) -> None:
        self._slot(key).clear()
