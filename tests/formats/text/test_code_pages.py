import pytest

from mdpviz import formats
from solver.errors import InputError
from tests.formats.models import SERVER_FILE, SERVER_TABLE

WESTERN = [
    "prêt occupé",
    "Größe Tür",
    "ação não",
    "à é",
    "5€ 20°",
    "þú óðum",
    "hääyö työ",
    "l’été «là»",
    "É È",
    "äöü ÆØÅ",
]
NAMES = [
    *(("windows-1252", names) for names in WESTERN),
    ("windows-1251", "простой занят"),
    ("windows-1251", "Ожидание Работа"),
    ("windows-1251", "ожидание работа"),
    ("koi8-r", "ожидание работа"),
    ("cp866", "ожидание работа"),
    ("windows-1253", "αναμονή εργασία"),
    ("gbk", "空闲 忙碌"),
    ("gbk", "正常 故障"),
    ("gbk", "等待 工作"),
    ("euc-kr", "정상 고장"),
    ("big5", "空閒 忙碌"),
    ("shift_jis", "待機 稼働中"),
    ("shift_jis", "アイドル ビジー"),
    ("euc-jp", "アイドル ビジー"),
    ("euc-kr", "대기 작업중"),
]


def renamed(text, names):
    idle, busy = names.split()
    return text.replace("idle", idle).replace("busy", busy)


@pytest.mark.parametrize(("encoding", "names"), NAMES)
def test_a_code_page_is_told_from_two_names(encoding, names):
    model = formats.read(renamed(SERVER_TABLE, names).encode(encoding), "m.csv")
    assert model.state_names == tuple(names.split())
    assert "not in UTF-8" in model.warnings[0]


@pytest.mark.parametrize(("text", "name"), [(SERVER_TABLE, "m.csv"), (SERVER_FILE.read_text(), "m.json")])
def test_a_given_encoding_overrules_the_guess(text, name):
    model = formats.read(renamed(text, "śpi zajęty").encode("cp1250"), name, encoding="cp1250")
    assert (set(model.state_names), model.warnings) == ({"śpi", "zajęty"}, ())


def test_a_stray_byte_in_utf8_is_refused_at_its_line():
    data = renamed(SERVER_TABLE, "prêt occupé").encode().replace(b"sleep", b"r\xeave")
    with pytest.raises(InputError, match="line 4 is not UTF-8"):
        formats.read(data, "m.csv")


@pytest.mark.parametrize("encoding", ["klingon", "zip", "unicode_escape", "a\0"])
def test_an_encoding_that_is_none_is_refused(encoding):
    with pytest.raises(InputError, match=r"is not known\. Try utf-8"):
        formats.load(SERVER_FILE, encoding=encoding)
