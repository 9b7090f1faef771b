import io
import pickle
import zipfile

import numpy as np
import pytest

from mdpviz import formats
from solver.errors import InputError
from tests.formats.models import SERVER, SERVER_FILE, SERVER_TABLE, actions_by_name

PRISM = b"// a lamp\nmdp\nmodule m\n on : bool;\n [flip] true -> (on'=!on);\nendmodule\n"


def archive(member, content=""):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as packed:
        packed.writestr(member, content)
    return data.getvalue()


def saved_by(save):
    save(data := io.BytesIO(), np.eye(2))
    return data.getvalue()


@pytest.mark.parametrize("name", ["m", "m.mdp", "m.txt", "m.xlsx", "m.json", "m.csv"])
@pytest.mark.parametrize("extension", [".json", ".csv", ".xlsx"])
def test_content_counts_for_more_than_the_extension(extension, name):
    assert actions_by_name(formats.read(formats.write(formats.load(SERVER_FILE), extension), name)) == SERVER


@pytest.mark.parametrize("name", ["m.txt", "m.mdp", "m.sm", "m.csv", "m"])
def test_prism_text_is_known_under_any_name(name):
    assert (
        formats.Origin(PRISM, name).format.name == "prism"
        and formats.Origin(PRISM, name).format.has_constants
    )
    assert not formats.Origin(b"mdp of a module\n" + SERVER_TABLE.encode(), name).format.has_constants


@pytest.mark.parametrize(
    ("data", "name", "kind"),
    [
        (b"# tiger\ndiscount: 0.95\nvalues: reward\nstates: 2\n", "tiger.mdp", "Cassandra's format"),
        (b'R{"a"}max=? [ S ]\n', "m.txt", "a PRISM property file"),
        (b"action a;\nprocess P() {\n a\n}\n", "m.mod", "a Modest model"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "m.xlsx", r"\.xls\)"),
        (archive("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), "m.xlsx", r"\.ods"),
        (archive("m.csv"), "m.zip", "a ZIP archive.*Unpack"),
        (b"MATLAB 5.0 MAT-file", "m.dat", "a MATLAB file"),
        (saved_by(np.save), "m.npy", "NumPy.*from_arrays"),
        (pickle.dumps({}), "m.bin", "a Python pickle"),
        (b"%PDF-1.7", "m.csv", "a PDF document"),
        (b"Dear all", "m.letter", "not known, by extension or by content"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(data, name, kind):
    assert formats.Origin(data, name).kind != "model"
    with pytest.raises(InputError, match=kind):
        formats.read(data, name)
