"""Processor time, which a busy machine disturbs less than the time on the wall, and peak memory."""

import sys
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def megabytes(maxrss: int) -> float:
    """A process's `ru_maxrss`, which macOS counts in bytes and Linux in kilobytes."""
    return maxrss / (2**20 if sys.platform == "darwin" else 2**10)
