import random
import tracemalloc
from collections import Counter, defaultdict
from fractions import Fraction

import pytest

from mdpviz import InputError
from mdpviz.formats import Origin
from mdpviz.formats.tables import log_steps, spool
from mdpviz.formats.tables.table import read_rows
from tests.formats.models import actions_by_name


def messy_rows(seed):
    """Shuffled, with gaps, repeats, clashes and blanks."""
    rng, rows = random.Random(seed), []
    for run in range(rng.choice([1, 7])):
        for week in range(60):
            row = [f"M{run}", str(week), rng.choice("abc"), rng.choice("xy"), rng.choice(["0.1", "1/3", "7"])]
            fault = rng.random()
            rows += [row] * (0 if fault < 0.04 else 2 if fault < 0.08 else 1)
            if 0.08 < fault < 0.11:
                rows.append([*row[:4], "8"])
            if 0.11 < fault < 0.15:
                row[rng.choice([2, 4])] = ""
    rng.shuffle(rows)
    return rows


def steps_by_hand(rows):
    at = defaultdict(set)
    for run, week, *rest in rows:
        at[run, int(week)].add(tuple(rest))
    alone = {key: next(iter(own)) for key, own in at.items() if len(own) == 1}
    for (run, week), (state, action, cost) in alone.items():
        if state and cost and (entered := alone.get((run, week + 1), [""])[0]):
            yield (state, action, entered), Fraction(cost)


@pytest.mark.parametrize("block_rows", [1, 7, 20_000])
@pytest.mark.parametrize("seed", range(6))
def test_where_the_blocks_end_makes_no_difference(seed, block_rows, monkeypatch):
    monkeypatch.setattr(spool, "BLOCK_ROWS", block_rows)
    rows = messy_rows(seed)
    text = "\n".join(map(",".join, [["id", "time", "state", "action", "cost"], *rows]))
    model = Origin(text.encode(), "log.csv", columns="fewest=1").read()
    evidence, steps = model.evidence, list(steps_by_hand(rows))
    assert dict(zip(evidence.outcomes, evidence.counts, strict=True)) == Counter(key for key, _ in steps)
    assert evidence.used + sum(evidence.left_out.values()) == evidence.rows == len(rows)
    for move in {key[:2] for key, _ in steps}:
        costs = [cost for key, cost in steps if key[:2] == move]
        assert actions_by_name(model)[move][1] == [sum(costs) / len(costs)]


def test_a_late_date_tells_how_the_early_ones_are_meant(monkeypatch):
    monkeypatch.setattr(spool, "BLOCK_ROWS", 3)
    rows = [f"{day}/1/2026,{'ab'[day % 2]},go,1" for day in range(1, 15)]
    evidence = Origin("\n".join(["date,state,action,cost", *rows]).encode(), "log.csv").evidence()
    assert (evidence.used, evidence.left_out) == (13, {log_steps.LAST: 1})


def test_four_times_the_rows_need_no_more_memory(monkeypatch):
    monkeypatch.setattr(spool, "BLOCK_ROWS", 500)
    monkeypatch.setattr(spool, "_BYTES_IN_MEMORY", 1)
    monkeypatch.setattr(log_steps, "_WAITS_FOR_THE_USUAL", 500)

    def peak(size):
        def rows():
            rng = random.Random(0)
            yield ["id", "time", "state", "action", "cost"]
            for step in range(size):
                yield [f"M{step % 3}", str(step // 3), rng.choice("abc"), "go", f"{rng.random():.6f}"]

        tracemalloc.start()
        used = read_rows(rows()).model.evidence.used
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert used == size - 3
        return found

    peak(300)
    assert peak(12_000) < 1.3 * peak(3_000)


def test_a_full_disk_is_named(monkeypatch):
    def refuse(self, data):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(spool.SpooledTemporaryFile, "write", refuse)
    with pytest.raises(InputError, match=r"temporary file.*No space left"):
        Origin(b"s,a,r,sp\n1,go,1,1\n", "log.csv").read()
