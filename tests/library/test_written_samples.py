"""The samples that are written in the PRISM language."""

import re
from importlib.resources import files

import pytest

from mdpviz import Explorer, formats, load
from mdpviz.library.samples import catalogue


@pytest.mark.parametrize("name", ["ward", "inventory", "battery", "sensor"])
def test_a_written_sample_builds_at_both_ends_of_each_constants_range(name):
    data = (files("sample_models") / f"{name}.prism").read_bytes()
    model = formats.read(data, "sample.prism")
    assert model.name.lower().startswith(name) and model.description and 100 < model.n_states < 500
    assert [bool(objective.unit) for objective in model.objectives] == [True, True]
    ranges = re.findall(r"const \w+ (\w+) .*range: (\S+)\.\.(\S+)", data.decode())
    assert len(ranges) == data.count(b"const ")
    for constant, *ends in ranges:
        for end in ends:
            assert not formats.read(data, "sample.prism", constants={constant: end}).warnings


@pytest.mark.parametrize("name", ["robot", "repairs"])
def test_a_sample_with_measures_opens_on_a_trade_off_and_can_be_asked_at_the_ends_of_its_ranges(name):
    sample = catalogue()[name]
    explorer = Explorer(sample.source.model, sample.study.objectives)
    assert explorer.check(sample.study.question).achievable and len(explorer.pareto().vertices) > 5
    text = (files("sample_models") / sample.file).read_text(encoding="utf-8")
    for constant, *ends in re.findall(r"const \w+ (\w+) .*range: (\S+)\.\.(\S+)", text):
        for end in ends:
            model = load(name, constants={constant: end})
            assert not model.warnings and Explorer(model, sample.study.objectives[:1]).pareto().exact
