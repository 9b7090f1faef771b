import json
from dataclasses import dataclass

import pytest

from mdpviz import InputError, formats
from mdpviz.formats.errors import LanguageError, MissingConstantsError
from mdpviz.formats.origin import Origin
from mdpviz.library.samples import load_sample
from mdpviz.study.source import Source
from mdpviz.ui.editing.source_text import SourceText, Text, text_from_document, text_to_document
from solver.model.building import Action, build_model

FILE = "mdp\nconst int N;\nconst int M = 2;\nmodule m x : [0..N]; [] true -> true; endmodule\n"


def some_model():
    return build_model("a", ["r"], [Action("a", "go", {"a": 1})])


@dataclass
class Visitor:
    source: Source

    def __post_init__(self):
        self.source_text = SourceText()
        self.source_text.follow(self)

    def open(self, model, origin=None):
        self.source = Source(model, origin=origin)

    def begin_edit(self, mode):
        self.mode = mode

    def type(self, content, edition=None):
        edition = self.source_text.view()["edition"] if edition is None else edition
        self.source_text.receive({"edition": edition, "content": content}, self)
        return self.source_text.text

    def read(self, text):
        self.source_text.accept(text, found := Source(some_model(), origin=text.origin), self)
        self.source_text.follow(self)
        return found.model


def with_file(content=FILE, **answers):
    return Visitor(Source(some_model(), origin=Origin(content.encode(), "mine.nm", **answers)))


def test_a_prism_file_is_shown_with_its_own_text_whatever_its_line_ends():
    source_text = with_file(FILE.replace("\n", "\r\n")).source_text
    assert (source_text.shown, source_text.text, source_text.unread) == (True, Text(FILE, "mine.nm"), None)


def test_a_drawing_turned_into_text_stays_the_open_model_until_the_text_is_edited():
    visitor = Visitor(drawn := Source(load_sample("server")))
    visitor.source_text.write_out()
    assert visitor.source_text.text.content == formats.write(drawn.model, ".prism").decode()
    assert (visitor.source_text.unread, visitor.source_text.unfinished, visitor.source) == (
        None,
        None,
        drawn,
    )
    assert visitor.read(visitor.type(FILE)) is visitor.source.model
    assert visitor.source.origin.data == FILE.encode()


def test_a_mistake_has_its_place_and_leaves_the_last_valid_model_open():
    visitor = with_file()
    before = visitor.source
    visitor.source_text.refuse(visitor.type("mdp\n  ?"), LanguageError("mine.nm: No.", 2, 3))
    assert visitor.source_text.view()["mistake"] == {"message": "No.", "line": 2, "column": 3}
    assert visitor.source is visitor.source_text.valid is before
    visitor.source_text.refuse(
        visitor.type(f"// const int N;\n{FILE}"), MissingConstantsError("", {"N": "int"})
    )
    assert visitor.source_text.mistake.line == 3


def test_a_slow_reading_of_an_older_text_changes_nothing():
    visitor = with_file()
    before, older, newer = visitor.source, visitor.type("one"), visitor.type("two")
    visitor.read(older)
    visitor.source_text.refuse(older, InputError("No."))
    assert (visitor.source, visitor.source_text.unread, visitor.source_text.mistake) == (before, newer, None)


def test_late_keys_do_not_overwrite_another_models_text():
    visitor = with_file()
    edition = visitor.source_text.view()["edition"]
    visitor.open(load_sample("server"))
    visitor.source_text.follow(visitor)
    visitor.source_text.write_out()
    assert "[turbo]" in visitor.type("unfinished still", edition).content


def test_an_answer_from_outside_lasts_only_while_the_text_leaves_it_open():
    visitor = with_file(constants=(("N", "5"), ("M", "9")), initial="x=3")
    assert visitor.type(FILE + "\n") == Text(FILE + "\n", "mine.nm", (("N", "5"),))
    assert visitor.type(FILE.replace("N;", "N = 7;")).constants == ()
    several = FILE + "init x>1 endinit"
    visitor = with_file(several, initial="x=3")
    assert visitor.type(several + "\n").initial == "x=3"
    assert visitor.type(several.replace("x>1", "x=1")).initial is None


def test_a_kept_text_comes_back_whole():
    typed = with_file(constants=(("N", "5"),)).type(FILE + "// é\n" * 50_000)
    later = with_file()
    later.source_text.resume(text_from_document(json.loads(json.dumps(text_to_document(typed)))), later)
    assert (later.source_text.unread, later.source_text.shown) == (typed, True)


@pytest.mark.parametrize("document", [[], 3, {"content": None, "constants": []}])
def test_a_damaged_copy_is_refused(document):
    with pytest.raises(InputError, match="The kept text"):
        text_from_document(document)
