"""The states of a log's rows: from one column or several, with measurements cut into bands."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from mdpviz.formats.tables.cells import MISSING, cell_number, is_number
from mdpviz.formats.tables.columns import UnsettledError
from mdpviz.formats.tables.given import positions, reference
from mdpviz.formats.tables.layout import Layout, joined_name
from mdpviz.formats.tables.log_cells import LogCells, Texts
from mdpviz.formats.tables.spool import sample
from solver.arrays import FloatArray, IntArray
from solver.errors import InputError
from solver.numbers import quoted

# A column with more values than this, not all whole, is taken for measurements.
_MOST_LEVELS = 30
_PROPOSED_BANDS, _ROWS_FOR_A_PROPOSAL = 5, 100_000
_NO_NUMBER = MISSING - {"-", "none"}
_Naming = Callable[[list[str]], list[str]]


@dataclass(frozen=True, eq=False)
class Coded:
    """Distinct names, and which of them each row has: -1 for a blank."""

    names: list[str]
    codes: IntArray


class Names:
    """Numbers names as they come. Unicode has two ways to write é: both mean the first that was written."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._number_of = {"": -1}

    def coded(self, texts: Sequence[str], codes: IntArray) -> Coded:
        numbers = []
        for text in texts:
            if (key := unicodedata.normalize("NFC", text)) not in self._number_of:
                self._number_of[key] = len(self.names)
                self.names.append(text)
            numbers.append(self._number_of[key])
        return Coded(self.names, np.array(numbers, dtype=np.int64)[codes])

    def joined(self, titles: Sequence[str], parts: Sequence[Coded]) -> Coded:
        codes = np.zeros(len(parts[0].codes), dtype=np.int64)
        for part in parts:
            _, firsts, codes = np.unique(codes * (len(part.names) + 1) + part.codes + 1, True, True)
        values = ([p.names[p.codes[row]] if p.codes[row] >= 0 else "" for p in parts] for row in firsts)
        return self.coded([joined_name(titles, own) for own in values], codes)


def coded_blocks(titles: Sequence[str], columns: Sequence[Iterator[Texts]]) -> Iterator[Coded]:
    """One name for each row. All blocks share one list of names, which grows."""
    whole, own = Names(), [Names() for _ in columns]
    for blocks in zip(*columns, strict=True):
        parts = [names.coded(*block) for names, block in zip(own, blocks, strict=True)]
        yield whole.joined(titles, parts) if len(parts) > 1 else parts[0]


def states_of(layout: Layout, cells: LogCells) -> Iterator[Coded]:
    """A block has a code for each row's state, followed by one for each next state if the log has them."""
    own, following = layout.roles["state"], layout.roles.get("next_state", ())
    cuts, titles, columns = _given_cuts(layout), [], []
    for index, column in enumerate(own):
        variable, title = _Variable(cells, [column, *following[index : index + 1]]), layout.title(column)
        if cuts.get(column) != ["none"] and (column in cuts or _are_measurements(variable.texts())):
            title += "_from"
            naming = _banding(layout, variable, cuts.get(column), f"{title}=" * (len(own) == 1))
        else:
            naming = _whole_numbers if _are_whole_numbers(variable.texts()) else list
        titles.append(title)
        columns.append(variable.blocks(naming))
    return coded_blocks(titles, columns)


@dataclass(frozen=True)
class _Variable:
    """A column of the state, and its twin of the next state."""

    cells: LogCells
    columns: list[int]

    def blocks(self, naming: _Naming = list) -> Iterator[Texts]:
        for (texts, codes), *twins in zip(*map(self.cells.names, self.columns), strict=True):
            for more, later in twins:
                texts, codes = texts + more, np.concatenate([codes, later + len(texts)])
            yield naming(texts), codes

    def texts(self) -> Iterator[str]:
        return chain.from_iterable(texts for texts, _ in self.blocks())


def _whole_numbers(texts: list[str]) -> list[str]:
    """A shifted column of numbers has a blank. R writes NA for it, and pandas then writes 3.0 for 3."""
    return ["" if text.casefold() in _NO_NUMBER else text.removesuffix(".0") for text in texts]


def _are_whole_numbers(texts: Iterator[str]) -> bool:
    filled = (short for text in texts for short in _whole_numbers([text]) if short)
    first = next(filled, "")
    return all(text.removeprefix("-").isdecimal() for text in chain([first], filled))


def _given_cuts(layout: Layout) -> dict[int, list[str]]:
    cuts = {}
    for text in layout.given.every("bands"):
        name, *edges = map(str.strip, text.split(":"))
        found = positions(reference(name), layout.titles)
        if len(found) != 1 or found[0] not in layout.roles["state"]:
            raise InputError(f"Only a column of the state can be cut into bands, and {quoted(name)} is none.")
        cuts[found[0]] = edges
    return cuts


def _are_measurements(texts: Iterator[str]) -> bool:
    some = [*dict.fromkeys(t for t in islice(texts, 10_000) if t.casefold() not in MISSING)][:200]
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


def _banding(layout: Layout, variable: _Variable, edges: list[str] | None, prefix: str) -> _Naming:
    """A band is named by where it starts, so that rules and maps can compare bands."""
    column = variable.columns[0]
    title = quoted(layout.title(column))

    def measured(texts: list[str]) -> FloatArray:
        return np.array([_measurement(text, f"The column {title}") for text in texts])

    least, samples = np.inf, []
    for texts, codes in variable.blocks():
        values = measured(texts)[codes]
        values = values[~np.isnan(values)]
        least = values.min(initial=least)
        samples.append(sample(values, _ROWS_FOR_A_PROPOSAL / variable.cells.size))
    seen = np.concatenate(samples)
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
    names = [prefix + start for start in (f"{np.floor(least):.15g}", *shown)]

    def naming(texts: list[str]) -> list[str]:
        values = measured(texts)
        bands = np.where(np.isnan(values), -1, np.searchsorted(cuts, values, side="right"))
        return [names[band] if band >= 0 else "" for band in bands.tolist()]

    return naming
