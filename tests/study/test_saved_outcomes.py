"""Workspaces and the browser's copy keep rewards on outcomes."""

import json
from fractions import Fraction

from mdpviz import formats
from mdpviz.analysis.what_if.parameters import read_entry, with_entries
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import Workspace, read_workspace, write_source, write_workspace
from tests.formats.models import TESTS


def pump():
    return formats.load(TESTS / "fixtures" / "model-v3.json")


def reopened(data):
    return read_workspace(data, lambda _: None).study


def test_a_workspace_and_the_browsers_copy_keep_them():
    study = Study.default(Source(pump())).selecting(["cost:min:discount=0.9"])
    saved = write_workspace(Workspace(study, ()))
    assert json.loads(saved)["version"] == 3
    assert reopened(saved).selected.outcome_rewards.paid["cost"].tolist() == [0, 100, 10_000]
    assert reopened(write_source(study.source)).source.digest == study.source.digest


def test_a_model_in_which_two_outcomes_were_made_equal_is_the_same_after_saving():
    changed = Source(with_entries(pump(), {read_entry(pump(), "reward:ok:run->ok#2:cost"): Fraction(0)}))
    assert changed.model.outcome_rewards.paid["cost"].tolist() == [0, 10_000]
    assert reopened(write_source(changed)).source.digest == changed.digest
