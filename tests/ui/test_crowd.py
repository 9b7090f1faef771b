from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier, Event, Thread

from cachetools import LRUCache, TTLCache
from streamlit.testing.v1 import AppTest

from mdpviz.ui import computing
from mdpviz.ui import runs as turns
from mdpviz.ui.explore import runs
from mdpviz.ui.remembering import remembered
from mdpviz.ui.runs import one_at_a_time, wait_for

APP = str(Path(__file__).parents[2] / "app.py")


def test_runs_are_brief_only_while_ten_visitors_are_at_work(monkeypatch):
    clock, brief, play = [0], [], runs.simulate_briefly
    shipped = computing._recent_visitors
    monkeypatch.setattr(
        computing, "_recent_visitors", TTLCache(shipped.maxsize, shipped.ttl, lambda: clock[0])
    )
    monkeypatch.setattr(runs, "simulate_briefly", lambda *given: brief.append(given) or play(*given))

    def gets_brief_runs():
        monkeypatch.setattr(computing, "_light_results", LRUCache(100))
        brief.clear()
        app = AppTest.from_file(APP, default_timeout=120)
        assert not app.run().exception
        return bool(brief)

    assert [gets_brief_runs() for _ in range(11)] == [False] * 9 + [True] * 2
    clock[0] = 60
    assert not gets_brief_runs()


def test_a_visitor_who_waits_for_a_worker_holds_up_nobody_elses_charts():
    waiting, finished, drawn = Event(), Event(), []

    def first():
        with one_at_a_time():
            waiting.set()
            drawn.append(wait_for(finished.wait, 60))

    thread = Thread(target=first)
    thread.start()
    waiting.wait()
    with one_at_a_time():
        assert turns._own.first
        finished.set()
        thread.join(0.3)
        assert drawn == []
    thread.join()
    assert drawn == [True] and not turns._first.locked()


def test_one_visitors_slow_result_is_worked_out_beside_anothers():
    both = Barrier(2, timeout=20)

    class Slow:
        @remembered
        def answer(self):
            return both.wait()

    visitors = [Slow(), Slow()]
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(lambda own: own.answer, visitors)) == [0, 1]
    assert sorted(own.answer for own in visitors) == [0, 1]
