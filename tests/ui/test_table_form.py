from fractions import Fraction

import pytest
from streamlit.testing.v1 import AppTest

from mdpviz.formats import Origin, UnknownColumnsError
from tests.formats.models import actions_by_name
from tests.formats.tables.test_kept_tables import INPUTS, PLAN, curve


def page():
    import streamlit as st

    from mdpviz.ui.upload_questions import ask_columns

    ask_columns(st.session_state.question, "form", lambda text: st.session_state.update(answer=text))


def form_for(origin):
    with pytest.raises(UnknownColumnsError) as raised:
        origin.read()
    form = AppTest.from_function(page, default_timeout=60)
    form.session_state.question = raised.value
    return form.run()


def read(origin, form):
    assert not form.button[0].click().run().exception
    return origin.with_answers(columns=form.session_state.answer).read()


@pytest.mark.parametrize("name", ["own-headers", "second-sheet", "per-cent"])
def test_the_forms_guesses_open_a_workbook(name):
    origin = Origin.of_path(INPUTS / f"{name}.xlsx")
    assert curve(read(origin, form_for(origin)), "Parts made", "Cost:min") == PLAN


def test_the_forms_guesses_open_a_log_in_another_language():
    known = Origin.of_path(INPUTS / "machines-log.csv")
    origin = Origin(
        b"Anlage,Tag,Zustand,Aktion,Kosten,Stillstand\n" + known.data.split(b"\n", 1)[1], "log.csv"
    )
    form = form_for(origin)
    assert actions_by_name(read(origin, form)) == actions_by_name(known.read())
    form.number_input[1].set_value(6).run()
    assert ("4", "replace") not in actions_by_name(read(origin, form))


def test_the_forms_guesses_pass_over_lines_above_and_under_the_table():
    origin = Origin.of_path(INPUTS / "footer-lines.txt")
    model = read(origin, form_for(origin))
    assert curve(model, f"{model.objectives[0].name}:discount=0.5") == [(Fraction(4, 3),)]


def test_the_form_proposes_bands():
    rows = "".join(f"{t},{t * 37 % 100}.5,go,1\n" for t in range(300))
    origin = Origin(f"t,state,action,cost\n{rows}".encode(), "log.csv")
    form = form_for(origin)
    assert form.text_input[0].value == "20 40 60 80"
    assert read(origin, form).n_states == 5
