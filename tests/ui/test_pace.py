from types import SimpleNamespace

from mdpviz.ui.explore import pace


def test_strategies_are_built_unasked_until_two_in_a_row_were_slow():
    model, work = SimpleNamespace(n_transitions=1_000), object()
    verdicts = []
    for request, seconds in (("first", 30), ("first", 30), ("second", 30), ("third", 0.1)):
        pace.record(work, request, seconds)
        verdicts.append(pace.is_quick(work, model))
    assert verdicts == [True, True, False, True]


def test_a_huge_model_waits_to_be_asked_until_it_proves_quick():
    model, work = SimpleNamespace(n_transitions=50_000_000), object()
    assert not pace.is_quick(work, model)
    pace.record(work, "first", 0.5)
    assert pace.is_quick(work, model)
