"""What the user is told about bad input."""

import difflib
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the mend."""


class RunError(RuntimeError):
    """A run that failed for a cause outside its input, such as a lost worker."""


class InputWarning(UserWarning):
    """Input that was accepted, but perhaps not as its author meant it."""


_RECORDS: ContextVar[tuple[list[str], ...]] = ContextVar("records of warnings", default=())


def warn(text: str) -> None:
    """Give an `InputWarning`, and add it to each record that is being kept, so that reports can show it too."""
    for record in _RECORDS.get():
        record.append(text)
    warnings.warn(text, InputWarning, stacklevel=2)


def quietly() -> AbstractContextManager[None]:
    """Shows no `InputWarning` inside, as where a system is read once more. They are still recorded."""
    return warnings.catch_warnings(action="ignore", category=InputWarning)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """The list of what `warn` is given inside."""
    record: list[str] = []
    token = _RECORDS.set((*_RECORDS.get(), record))
    try:
        yield record
    finally:
        _RECORDS.reset(token)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any `InputError` raised inside, unless it stands there already."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {str(error).removeprefix(f'{place}: ')}") from None


def shown(value: object) -> str:
    """A value as a message quotes it: escaped and short."""
    if isinstance(value, int) and abs(value) > 10**60:
        return "a number of over 60 digits"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    known = list(dict.fromkeys(known))
    by_case = {option.lower(): option for option in known}
    if near := difflib.get_close_matches(str(name).lower()[:100], list(by_case), n=1):
        return InputError(f"unknown {kind} {shown(name)}. Did you mean {by_case[near[0]]!r}?")
    listed = ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")
    return InputError(f"unknown {kind} {shown(name)}. " + (f"Use one of: {listed}." if known else "Remove it."))


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names as a sentence lists them: `a, b and c`, or the first few `and 12 more`."""
    names = list(names)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def check_keys(table: Mapping[str, Any], known: Iterable[str]) -> None:
    """Refuses a key of `table` that is not `known`."""
    known = list(known)
    for key in table:
        if key not in known:
            raise unknown("key", key, known)


def as_table(key: str, value: object, example: str) -> dict[str, Any]:
    """A copy of a table of names. An error shows the `example`."""
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise InputError(f"{key} is {shown(value)}, but must be a table, such as {example}.")
    return dict(value)


def as_number(key: str, value: object) -> float:
    """A finite number."""
    if type(value) is float and abs(value) < 1e300:  # the usual case, spared the slow tests below
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        mend = " Write it without quotes or units, and 5% as 0.05." if isinstance(value, str) else ""
        raise InputError(f"{key} is {shown(value)}, but must be a number.{mend}")
    if not abs(value if isinstance(value, int) else float(value)) < 1e300:
        raise InputError(f"{key} is {shown(value)}, but must be a finite number.")
    return float(value)


def as_whole(key: str, value: object, least: int, most: float = math.inf) -> int:
    """A whole number from `least` to `most`."""
    number = as_number(key, value)
    if number != int(number) or not least <= number <= most:
        span = f"from {least} to {most:,}" if most < math.inf else f"of at least {least}"
        raise InputError(f"{key} is {shown(value)}, but must be a whole number {span}.")
    return int(value) if isinstance(value, int) else int(number)


def as_probability(key: str, value: object) -> float:
    """A number from 0 to 1."""
    number = as_number(key, value)
    if not 0 <= number <= 1:
        mend = f" For {number:g}%, write {number / 100:.12g}." if 1 < number <= 100 else ""
        raise InputError(f"{key} is {number:.15g}, but must lie between 0 and 1.{mend}")
    return number


def as_positive(key: str, value: object) -> float:
    """A number above 0."""
    number = as_number(key, value)
    if number <= 0:
        raise InputError(f"{key} is {number:g}, but must be above 0.")
    return number


def as_amount(key: str, value: object) -> float:
    """A number of 0 or more."""
    number = as_number(key, value)
    if number < 0:
        raise InputError(f"{key} is {number:g}, but must be 0 or more.")
    return number
