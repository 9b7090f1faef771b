import io
import zipfile
from functools import partial

import pytest

from mdpviz import formats
from tests.formats.models import SERVER_FILE, actions_by_name
from tests.fuzzing import fuzz, mutate_bytes, mutate_json


def mutate_inside_zip(data, rng):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(output, "w") as target:
        victim = rng.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 10])
        for name in source.namelist():
            target.writestr(
                name, mutate_bytes(source.read(name), rng) if name == victim else source.read(name)
            )
    return output.getvalue()


@pytest.mark.parametrize(
    ("extension", "mutate", "rounds"),
    [
        (".json", mutate_bytes, 500),
        (".json", mutate_json, 500),
        (".csv", mutate_bytes, 500),
        (".tsv", mutate_bytes, 200),
        (".xlsx", mutate_bytes, 40),
        (".xlsx", mutate_inside_zip, 80),
    ],
)
def test_a_damaged_file_gives_an_input_error_or_a_sound_model(extension, mutate, rounds):
    data = formats.write(formats.load(SERVER_FILE), extension)
    for model in fuzz(partial(formats.read, filename=f"model{extension}"), data, rounds, mutate):
        actions = actions_by_name(model)
        assert all(sum(to.values()) == 1 and min(to.values()) > 0 for to, _ in actions.values())
        for other in (".json", ".csv"):
            assert actions_by_name(formats.read(formats.write(model, other), f"again{other}")) == actions
