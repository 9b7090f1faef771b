from tests.browser.driving import settle, visit
from tests.browser.exploring import choose, upload, wait_for_text
from tests.formats.models import SERVER_TABLE
from tests.formats.prism.test_explicit import EXPORT


def test_a_table_with_other_headers_opens_once_its_columns_are_named(page, server):
    visit(page, server)
    text = SERVER_TABLE.replace("state,action,next_state,probability,jobs", "von,Aktion,nach,Anteil,Aufträge")
    upload(page, "Maschine.csv", text.encode())
    wait_for_text(page, "Which column is which?")
    page.get_by_role("button", name="Read the table").click()
    settle(page)
    assert page.get_by_text("Aufträge").count()
    assert not page.get_by_text("Which column is which?").count()


def test_a_guessed_encoding_can_be_overruled(page, server):
    visit(page, server)
    upload(page, "serwer.csv", SERVER_TABLE.replace("jobs", "usługi").encode("cp1250"))
    assert page.get_by_text("it was read as Windows-1252").count()
    choose(page, "Encoding", "usługi · Windows-1250")
    main = page.get_by_test_id("stMain")
    assert main.get_by_text("usługi").count()
    assert not page.get_by_text("it was read as").count()


def test_the_files_of_an_export_are_uploaded_together_or_one_after_another(page, server):
    files = [
        {"name": name, "mimeType": "text/plain", "buffer": text.encode()} for name, text in EXPORT.items()
    ]
    visit(page, server)
    page.get_by_text("Open your own", exact=True).click()
    settle(page)
    page.locator(".st-key-upload input[type=file]").set_input_files(
        [f for f in files if f["name"] != "m.lab"]
    )
    page.get_by_text("names the initial state").wait_for(state="attached", timeout=120_000)
    settle(page)
    assert page.get_by_test_id("stMain").get_by_text("power").count()
    upload(page, "m.lab", EXPORT["m.lab"].encode())
    page.get_by_text("names the initial state").wait_for(state="detached")
    settle(page)
    assert page.get_by_test_id("stMain").get_by_text("power").count()
