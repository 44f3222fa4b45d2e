"""The time that a call takes."""

import statistics
import time
from collections.abc import Callable


def timed(call: Callable, repeats: int = 1) -> tuple:
    """The result and the median time. With repeats, one more call goes first, so that no import is timed."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return result, statistics.median(times[-repeats:])
