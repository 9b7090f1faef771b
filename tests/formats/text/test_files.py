import os
import subprocess
import sys

import pytest

from mdpviz import formats
from mdpviz.formats.text.files import decode, read_file, write_file
from solver.errors import InputError, LimitError
from tests.formats.models import SERVER, SERVER_FILE, SERVER_TABLE, TESTS, actions_by_name


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "windows-1252"]
)
def test_text_is_decoded_however_it_was_saved(encoding):
    assert decode("état, 5 €\r\n".encode(encoding)) == "état, 5 €\r\n"


@pytest.mark.parametrize("extension", [".csv", ".json", ".prism", ".xlsx"])
def test_a_picture_is_called_a_picture_whatever_its_name(extension):
    with pytest.raises(InputError, match=rf"^cat\{extension}: .*a PNG picture"):
        formats.read(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", f"cat{extension}")


def test_other_binary_data_is_refused():
    with pytest.raises(InputError, match="binary data"):
        decode(bytes(range(256)))


@pytest.mark.parametrize("extension", formats.READABLE)
def test_an_empty_file_is_called_empty(extension):
    with pytest.raises(InputError, match="empty"):
        formats.read(b"", f"model{extension}")


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(InputError, match=r"gone\.json: There is no such file"):
        formats.load(tmp_path / "gone.json")
    with pytest.raises(InputError, match="a folder"):
        formats.load(tmp_path)
    with pytest.raises(InputError, match="folder does not exist"):
        write_file(tmp_path / "no" / "file", b"")


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    path = tmp_path / "huge.csv"
    path.touch()
    os.truncate(path, 300_000_000)
    with pytest.raises(LimitError, match=r"has 300,000,000 bytes.*MDPVIZ_MAX_FILE_BYTES"):
        read_file(path)


@pytest.mark.parametrize(("name", "piece"), [("a.csv", b"a,b,a,1,0\n"), ("a.json", b"[],[],[],[],")])
def test_a_file_that_would_not_fit_in_memory_is_refused_before_it_is_parsed(name, piece, monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_WORKER_MEGABYTES", "50")
    with pytest.raises(LimitError, match="Reading the file would take about"):
        formats.read(piece * 100_000, name)


def test_an_interrupted_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    path = tmp_path / "model.json"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_file(path, b"new")
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"old")]


def test_saving_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "private.json", tmp_path / "link.json"
    path.touch(0o600)
    link.symlink_to(path)
    write_file(link, b"new")
    assert (link.is_symlink(), path.read_bytes(), path.stat().st_mode & 0o777) == (True, b"new", 0o600)


def test_an_upload_is_named_by_its_stem_and_its_path_is_never_opened():
    model = formats.read(SERVER_TABLE.encode(), "C:\\no\\such/place/My server.CSV", initial="busy")
    assert (model.name, model.state_names[model.initial]) == ("My server", "busy")


def test_the_extension_picks_the_format_in_any_case(tmp_path):
    formats.save(formats.load(SERVER_FILE), tmp_path / "server.XLSX")
    assert actions_by_name(formats.load(tmp_path / "server.XLSX")) == SERVER
    with pytest.raises(InputError, match=r"'\.docx' is not known\. mdpviz writes \.json"):
        formats.save(formats.load(SERVER_FILE), tmp_path / "server.docx")


def test_options_that_do_not_fit_the_file_are_refused():
    with pytest.raises(InputError, match=r"'bsy' is not a state of the model\. Try 'busy'"):
        formats.load(SERVER_FILE, initial="bsy")
    with pytest.raises(InputError, match="no constant 'N'"):
        formats.load(SERVER_FILE, constants="N=3")


def test_reading_json_imports_no_heavy_library():
    script = (
        "import sys, mdpviz.formats.objects; mdpviz.formats.load(sys.argv[1]);"
        "print({'pandas', 'networkx', 'openpyxl', 'stormpy'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, SERVER_FILE], cwd=TESTS.parent, text=True)
    assert output.strip() == "set()"
