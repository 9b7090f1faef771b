import pytest

import mdpviz
from mdpviz.formats.prism.formulas import with_formulas
from mdpviz.formats.registry import WRITERS
from solver.errors import InputError


@pytest.mark.parametrize("extension", WRITERS)
def test_a_file_says_that_it_cannot_hold_a_formula(extension, tmp_path):
    model, entry = with_formulas(mdpviz.load("robot"), {"f": 'G F "door"'}), WRITERS[extension]
    assert extension == ".dot" or "temporal formulas" in entry.omits(model)
    assert "chance of a formula" in entry.refusal(model.select(["f"]))
    with pytest.raises(InputError, match="chance of a formula"):
        mdpviz.formats.save(model.select(["f"]), tmp_path / f"m{extension}")
