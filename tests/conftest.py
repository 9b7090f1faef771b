import json
from pathlib import Path

import pytest

import mdpviz

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.fixture
def case():
    """Opens one of the small models whose exact answers are in cases/expected.json."""
    return lambda name, **options: mdpviz.Explorer(mdpviz.load(CASES / f"{name}.json"), **options)
