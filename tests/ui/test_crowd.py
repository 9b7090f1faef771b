from pathlib import Path

from cachetools import LRUCache, TTLCache
from streamlit.testing.v1 import AppTest

from mdpviz.ui import computing
from mdpviz.ui.explore import runs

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
