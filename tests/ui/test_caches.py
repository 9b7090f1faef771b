"""Visitors share work, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest

from mdpviz import load
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.caches import Handle

OBJECTIVES = ("jobs", "power")


@pytest.mark.parametrize(
    "change",
    [
        {"name": "Mine"},
        {"description": "Private"},
        {"warnings": ("Row 7",)},
        {"labels": {"secret": np.ones(4, dtype=bool)}},
        {"state_names": tuple("abcd")},
        {"positions": {"idle": (1, 2)}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_model_that_differs_only_in_its_words_gets_an_analysis_of_its_own(change):
    def explored(model):
        return Handle.of(Study.of(Source(model), OBJECTIVES)).run(lambda analysis: analysis.model, ())

    first, ((key, value),) = explored(load("server")), change.items()
    assert explored(load("server")) is first
    assert repr(getattr(explored(replace(load("server"), **change)), key)) == repr(value)
