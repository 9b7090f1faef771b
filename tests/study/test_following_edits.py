"""What a study keeps of its question when its model is edited."""

from dataclasses import replace

import pytest

from mdpviz.formats import Origin
from mdpviz.study.edits import following
from mdpviz.study.source import Source
from mdpviz.study.study import Study

TEXT = """mdp
module m x : [0..1]; [a] true -> (x'=0); [b] true -> (x'=1); endmodule
rewards "cost" [a] true : 1; endrewards
rewards "gain" // maximise
[b] true : 2; endrewards
"""


def source(text):
    return Source.read(Origin(text.encode(), "m.prism"))


@pytest.mark.parametrize(
    ("edited", "objectives", "target"),
    [
        (TEXT + 'label "left" = x=0;', ("cost:min", "gain:max"), (1, 2)),
        (TEXT.replace(": 2", ": 3"), ("cost:min", "gain:max"), (1, 2)),
        (TEXT.replace("maximise", "minimise"), ("cost:min", "gain:min"), None),
        (TEXT + 'rewards "more" true : 1; endrewards', ("cost:min", "gain:max", "more:max"), None),
        (TEXT.replace('"gain"', '"profit"'), ("cost:min", "profit:max"), None),
    ],
    ids=["a new label", "a new number", "a direction in the text", "a new reward", "a new name"],
)
def test_a_chosen_direction_outlasts_an_edit(edited, objectives, target):
    study = following(replace(Study.of(source(TEXT), ["cost:min", "gain"]), target=(1, 2)), source(edited))
    assert (study.objectives, study.target) == (objectives, target)
