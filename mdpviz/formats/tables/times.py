"""The times of a log as numbers: step numbers as they are, and dates as people write them, in days."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property
from itertools import islice

import numpy as np

from mdpviz.formats.tables.cells import MISSING, cell_number, is_number
from mdpviz.formats.tables.columns import UnsettledError
from solver.arrays import FloatArray
from solver.errors import InputError
from solver.numbers import quoted

_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d),?(.*)")
_COMPACT = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d")
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.IGNORECASE)
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]?(.*)")
_NUMBERED = re.compile(r"(?:week|day|month|year|step|period|[wdt])[ _]?(\d{1,9})", re.IGNORECASE)
_MONTH_AND_YEAR = re.compile(r"([^\W\d]{3,9})[- ]'?(\d\d)")


class Clock:
    """How one column writes its times. `order` is "dmy", "mdy" or "", and `every` gives all of its texts."""

    def __init__(self, every: Callable[[], Iterator[str]], order: str) -> None:
        self._every, self._given = every, order
        filled = (text for text in every() if text.casefold() not in MISSING)
        some = list(islice(filled, 50))
        numbers = 2 * sum(is_number(t) and "/" not in t for t in some) > len(some)
        self._numbers = numbers and not all(map(_COMPACT.fullmatch, some))
        self._numbered = 2 * sum(bool(_NUMBERED.fullmatch(text)) for text in some) > len(some)
        self.dated = not (self._numbers or self._numbered)

    @cached_property
    def _order(self) -> str:
        return self._given or _order(self._every())

    def moments(self, texts: Sequence[str]) -> FloatArray:
        """NaN for what is blank or no time."""
        if self._numbers:
            return np.array([_number(text) for text in texts])
        if self._numbered:
            return np.array([float(m[1]) if (m := _NUMBERED.fullmatch(t)) else np.nan for t in texts])
        days = _days(texts, "ISO8601")
        others = [at for at in np.flatnonzero(np.isnan(days)).tolist() if re.search(r"\d", texts[at])]
        rewritten = [_year_first(texts[at], self._order) for at in others]
        days[others] = _days(rewritten, "ISO8601")
        worded = {at: text for at, text in zip(others, rewritten, strict=True) if np.isnan(days[at])}
        # The lenient parser would swap a day and a month that do not fit, so it gets only what has words.
        worded = {at: t for at, t in worded.items() if re.search(r"[^\W\d]|^\d\d?[:/]\d+(:\d+)?$", t)}
        days[list(worded)] = _days(list(worded.values()), "mixed")
        return days


def _number(text: str) -> float:
    with suppress(ValueError):
        return float(text) if abs(float(text)) < np.inf else np.nan
    with suppress(InputError):
        return float(cell_number(text, ""))
    return np.nan


def _days(texts: Sequence[str], form: str) -> FloatArray:
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = pd.to_datetime(pd.Series(texts, dtype=object), format=form, errors="coerce", utc=True)
    return np.array(
        found.dt.tz_localize(None).to_numpy("datetime64[us]") - np.datetime64(0, "us")
    ) / np.timedelta64(1, "D")


def _order(texts: Iterator[str]) -> str:
    """Which comes first, if a number above 12 tells. Dates with points start with the day everywhere."""
    # One example of each day and month is enough.
    examples: dict[tuple[str, ...], re.Match[str]] = {}
    for match in filter(None, map(_YEAR_LAST.fullmatch, texts)):
        examples.setdefault(match.group(1, 2, 3), match)
    found = examples.values()
    day_first = next((m[0] for m in found if int(m[1]) > 12), None)
    month_first = next((m[0] for m in found if int(m[3]) > 12), None)
    if day_first and month_first:
        raise InputError(
            f"The date {quoted(day_first)} starts with its day, but {quoted(month_first)} does not."
        )
    unclear = next((m[0] for m in found if m[2] != "." and int(m[1]) != int(m[3])), None)
    if unclear and not day_first and not month_first:
        raise UnsettledError(
            f"The date {quoted(unclear)} may start with its day or with its month.",
            "Add dates=dmy or dates=mdy to --columns.",
        )
    return "mdy" if month_first else "dmy"


def _year_first(text: str, order: str) -> str:
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if order == "dmy" else (found[3], found[1])
        year = found[4] if len(found[4]) == 4 else ("19" if int(found[4]) > 68 else "20") + found[4]
        return f"{year}-{month:0>2}-{day:0>2}{found[5]}"
    if found := _EAST_ASIAN.fullmatch(text):
        return f"{found[1]}-{found[2]:0>2}-{found[3]:0>2}{found[4]}"
    if found := _MONTH_AND_YEAR.fullmatch(text):
        return f"1 {found[1]} {found[2]}"
    if found := _WEEK.fullmatch(text):
        with suppress(ValueError):
            return date.fromisocalendar(int(found[1]), int(found[2]), 1).isoformat()
    return text
