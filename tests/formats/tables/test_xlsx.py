import csv
import datetime
import io
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from mdpviz import formats
from solver.errors import InputError, LimitError
from tests.formats.models import SERVER, SERVER_TABLE, TESTS, actions_by_name

SHEET = "xl/worksheets/sheet1.xml"


def workbook(**cells):
    book = openpyxl.Workbook()
    for row in csv.reader(SERVER_TABLE.splitlines()):
        book.active.append([float(cell) if cell.replace(".", "").isdigit() else cell for cell in row])
    for place, value in cells.items():
        book.active[place] = value
    return book


def saved(book, old=b"", new=b""):
    plain, changed = io.BytesIO(), io.BytesIO()
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as target:
        assert old in source.read(SHEET)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new, name == SHEET))
    return changed.getvalue()


def read(data):
    return formats.read(data, "book.xlsx")


def test_the_model_is_found_behind_a_cover_sheet_and_under_a_title():
    book = workbook(D5=2 / 3, D6=1 / 3)
    book.active.insert_rows(1, 2)
    book.active.insert_cols(1)
    book.active["A1"] = "A server"
    book.create_sheet("Cover", 0)["A1"] = "Homework 3"
    model = read(saved(book))
    assert (actions_by_name(model), model.warnings) == (SERVER, ())


def test_a_second_model_in_the_workbook_is_mentioned():
    book = workbook()
    book.copy_worksheet(book.active)
    assert "Only the first, 'Sheet', was read" in read(saved(book)).warnings[0]


def test_a_formula_counts_by_its_saved_value_and_is_never_taken_for_blank():
    book = workbook(F4="=1/4")
    with pytest.raises(InputError, match="Cell F4 holds a formula without its value"):
        read(saved(book))
    assert actions_by_name(read(saved(book, b"</f><v />", b"</f><v>0.25</v>"))) == SERVER


def test_a_date_in_a_workbook_is_called_a_date():
    with pytest.raises(InputError, match="Row 6, column 'probability': '2026-01-03' is a date"):
        read(saved(workbook(D6=datetime.datetime(2026, 1, 3))))


def test_numbers_as_names_are_read_as_they_are_shown():
    book = workbook(C2=7, C3=7)
    book.active["C3"].number_format = "000"
    assert list(actions_by_name(read(saved(book)))["idle", "wake"][0]) == ["7", "007"]


def test_a_wrong_declared_size_loses_no_rows():
    assert actions_by_name(read(saved(workbook(), b'ref="A1:F6"', b'ref="A1:B2"'))) == SERVER


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</row>", b"</row>" + b" " * 11_000_000, "Unpacked, the file has 11,0"),
        (b"</row>", b"<c/>" * 2_200_000 + b"</row>", "is too large"),
        (b'<row r="6"', b'<row r="999999999999"', "The sheet is too large"),
    ],
    ids=["unpacks to too much", "an endless row", "a far row"],
)
def test_a_small_workbook_that_swells_is_refused(old, new, message, monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_FILE_BYTES", "10000000")
    data = saved(workbook(), old, new)
    assert len(data) < 50_000
    with pytest.raises(LimitError, match=message):
        read(data)


def test_xml_entities_and_cut_off_workbooks_are_refused():
    with pytest.raises(InputError, match="XML entities"):
        read(saved(workbook(), b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'))
    with pytest.raises(InputError, match="damaged or cut off"):
        read(saved(workbook())[:-100])


def test_a_formula_that_was_never_calculated_is_not_read_as_zero():
    with pytest.raises(InputError, match=r"Cell E2 .* never calculated"):
        formats.load(TESTS / "fixtures" / "tables" / "uncalculated-formula.xlsx")


def test_merged_cells_count_for_all_their_rows_and_uncalculated_totals_are_skipped():
    book = workbook(A7="Total", F7="=SUM(F2:F6)")
    for cells in ("A2:A4", "B2:B3", "E2:E4", "F2:F3", "F5:F6"):
        book.active.merge_cells(cells)
    model = read(saved(book))
    assert (actions_by_name(model), model.warnings) == (SERVER, ("Row 7 was skipped, as a row of totals.",))


@pytest.mark.parametrize(
    ("stored", "meant"),
    [(0.142857142857143, "1/7"), (33.3333333333333, "100/3"), (0.333333, None), (1234.56789012345, None)],
)
def test_a_fraction_saved_with_fifteen_digits_is_still_that_fraction(stored, meant):
    rewards = actions_by_name(read(saved(workbook(E4=stored))))["idle", "sleep"][1]
    assert rewards[0] == Fraction(meant or str(stored))


def test_a_workbook_in_strict_ooxml_is_read():
    strict = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved(workbook()))) as source, zipfile.ZipFile(strict, "w") as target:
        for name in source.namelist():
            xml = re.sub(
                rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
                rb"purl.oclc.org/ooxml/\1",
                source.read(name),
            )
            target.writestr(name, xml.replace(b"<workbook ", b'<workbook conformance="strict" '))
    assert actions_by_name(read(strict.getvalue())) == SERVER
