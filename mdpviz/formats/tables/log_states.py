"""The states of a log's rows: from one column or several, with measurements cut into bands."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mdpviz.formats.tables.cells import MISSING, cell_number, is_number
from mdpviz.formats.tables.columns import UnsettledError
from mdpviz.formats.tables.given import positions, reference
from mdpviz.formats.tables.layout import Layout, joined_name
from mdpviz.formats.tables.log_cells import LogCells
from solver.arrays import FloatArray, IntArray
from solver.errors import InputError
from solver.numbers import quoted

# A column with more values than this, not all whole, is taken for measurements.
_MOST_LEVELS = 30
_PROPOSED_BANDS = 5


@dataclass(frozen=True, eq=False)
class Coded:
    """Distinct names, and which of them each row has: -1 for a blank."""

    names: list[str]
    codes: IntArray


def distinct(texts: Sequence[str], codes: IntArray) -> Coded:
    """Unicode has two ways to write é. Both mean the name as it was first written."""
    number_of: dict[str, int] = {"": -1}
    names: list[str] = []
    numbers = []
    for text in texts:
        if (key := unicodedata.normalize("NFC", text)) not in number_of:
            number_of[key] = len(names)
            names.append(text)
        numbers.append(number_of[key])
    return Coded(names, np.array(numbers, dtype=np.int64)[codes])


def joined(titles: Sequence[str], parts: Sequence[Coded]) -> Coded:
    if len(parts) == 1:
        return parts[0]
    codes = np.zeros(len(parts[0].codes), dtype=np.int64)
    for part in parts:
        _, firsts, codes = np.unique(codes * (len(part.names) + 1) + part.codes + 1, True, True)
    values = ([p.names[p.codes[row]] if p.codes[row] >= 0 else "" for p in parts] for row in firsts)
    return distinct([joined_name(titles, own) for own in values], codes)


def states_of(layout: Layout, cells: LogCells) -> Coded:
    """A code for each row's state, followed by one for each row's next state if the log has them."""
    own, following = layout.roles["state"], layout.roles.get("next_state")
    cuts, titles, parts = _given_cuts(layout), [], []
    for index, column in enumerate(own):
        texts, codes = cells.names[column].coded()
        if following:
            more, later = cells.names[following[index]].coded()
            texts, codes = texts + more, np.concatenate([codes, later + len(texts)])
        title = layout.title(column)
        if cuts.get(column) != ["none"] and (column in cuts or _are_measurements(texts)):
            texts = _banded(layout, column, texts, codes, cuts.get(column))
            title += "_from"
            texts = [f"{title}={text}" if text and len(own) == 1 else text for text in texts]
        else:
            texts = _whole_numbers_alike(texts)
        titles.append(title)
        parts.append(distinct(texts, codes))
    return joined(titles, parts)


def _whole_numbers_alike(texts: list[str]) -> list[str]:
    """A shifted column of numbers has a blank. R writes NA for it, and pandas then writes 3.0 for 3."""
    short = ["" if text.casefold() in MISSING - {"-", "none"} else text.removesuffix(".0") for text in texts]
    return (
        short if any(short) and all(text.removeprefix("-").isdecimal() for text in short if text) else texts
    )


def _given_cuts(layout: Layout) -> dict[int, list[str]]:
    cuts = {}
    for text in layout.given.every("bands"):
        name, *edges = map(str.strip, text.split(":"))
        found = positions(reference(name), layout.titles)
        if len(found) != 1 or found[0] not in layout.roles["state"]:
            raise InputError(f"Only a column of the state can be cut into bands, and {quoted(name)} is none.")
        cuts[found[0]] = edges
    return cuts


def _are_measurements(texts: Sequence[str]) -> bool:
    some = [text for text in dict.fromkeys(texts) if text.casefold() not in MISSING][:200]
    numbers = len(some) > _MOST_LEVELS and all(map(is_number, some))
    return numbers and any(cell_number(text, "").denominator > 1 for text in some)


def _measurement(text: str, place: str) -> float:
    if text.casefold() in MISSING:
        return np.nan
    plain = len(text) < 30 and text.isascii() and text.removeprefix("-").replace(".", "", 1).isdecimal()
    return float(text) if plain else float(cell_number(text, place))


def _proposed_cuts(values: FloatArray) -> list[float]:
    """Round numbers that leave about as many rows in each band."""
    cuts = np.quantile(values, np.arange(1, _PROPOSED_BANDS) / _PROPOSED_BANDS)
    spread = cuts[-1] - cuts[0] or np.ptp(values) or 1
    digits = -int(np.floor(np.log10(spread / _PROPOSED_BANDS)))
    return sorted({round(float(cut), digits) for cut in cuts})


def _banded(
    layout: Layout, column: int, texts: list[str], codes: IntArray, edges: list[str] | None
) -> list[str]:
    """A band is named by where it starts, so that rules and maps can compare bands."""
    title = quoted(layout.title(column))
    values = np.array([_measurement(text, f"The column {title}") for text in texts])
    seen = values[codes][~np.isnan(values[codes])]
    if not len(seen):
        raise InputError(f"The column {title} is blank.")
    cuts = sorted({float(cell_number(edge, "bands=")) for edge in edges}) if edges else _proposed_cuts(seen)
    shown = [f"{cut:.15g}" for cut in cuts]
    if edges is None:
        proposed = f"bands={column + 1}:{':'.join(shown)}"
        raise UnsettledError(
            f"The column {title} holds measurements, so few rows share a state. Cut it into bands.",
            f"Add {proposed} to --columns, or bands={column + 1}:none to keep every value.",
            proposed,
        )
    layout.warnings.append(
        f"The column {title} was cut into bands at {', '.join(shown)}. Each is named by where it starts."
    )
    names = [f"{np.floor(seen.min()):.15g}", *shown]
    bands = np.searchsorted(cuts, values, side="right")
    return [
        "" if blank else names[band] for band, blank in zip(bands.tolist(), np.isnan(values), strict=True)
    ]
