import random
from dataclasses import dataclass

from mdpviz import formats, load
from mdpviz.analysis.uncertainty.counts import counts_of
from mdpviz.study.source import Source
from mdpviz.ui.editing.draft import blank_draft
from mdpviz.ui.editing.editor import Editor
from solver.model.building import Action, build_model
from tests.ui.editing.drafts import named, positions, running_model, typed


@dataclass
class Holder:
    model: object

    @property
    def source(self):
        return Source(self.model)

    def begin_edit(self, mode):
        self.mode = mode

    def open(self, model):
        self.model = model


class Visitor:
    def __init__(self, model):
        self.holder, self.editor, self.count = Holder(model), Editor(), 0
        self.editor.follow(self.holder)

    def deliver(self, steps, sender="tab"):
        self.editor.receive({"sender": sender, "steps": steps}, self.holder)
        self.editor.follow(self.holder)

    def do(self, *edits, burst=""):
        self.count += 1
        self.deliver([{"number": self.count, "edits": list(edits), "burst": burst}])

    def reward(self, value, burst=""):
        ids = {"id": named(self.editor.draft, "a1").id, "objective": named(self.editor.draft, "r1").id}
        self.do({"kind": "set_reward", **ids, "value": value}, burst=burst)


def blank_visitor():
    visitor = Visitor(running_model())
    visitor.editor.resume(blank_draft())
    return visitor


UNDO, REDO = {"kind": "undo"}, {"kind": "redo"}


def state_step(number):
    return {"number": number, "edits": [{"kind": "add_state", "x": number, "y": 0}], "burst": ""}


def test_a_visit_shows_the_open_model_and_leaves_it_alone():
    model = running_model()
    visitor = Visitor(model)
    visitor.do(UNDO)
    assert list(positions(visitor.editor.draft)) == ["s1", "s2", "s3", "s4"]
    assert visitor.holder.model is model


def test_the_open_model_is_the_last_valid_drawing():
    visitor = Visitor(running_model())
    visitor.reward("5")
    visitor.reward("five")
    assert visitor.editor.model is None
    assert visitor.holder.model.rewards[0, 0] == 5
    visitor.do(UNDO)
    visitor.do(UNDO)
    assert visitor.holder.model.rewards[0, 0] == 0
    visitor.do(REDO)
    assert visitor.holder.model.rewards[0, 0] == 5


def test_what_is_typed_into_one_box_undoes_as_one():
    visitor = Visitor(running_model())
    for value, burst in (("7", "first"), ("1", "second"), ("1/", "second"), ("1/4", "second")):
        visitor.reward(value, burst)
    visitor.do(UNDO)
    assert visitor.holder.model.rewards[0, 0] == 7
    visitor.reward("8")
    assert not visitor.editor.view()["canRedo"]


def test_a_resumed_drawing_is_not_replaced_by_the_model_that_was_open():
    holder, editor, unfinished = Holder(running_model()), Editor(), typed("a|go|a|0.8")
    editor.resume(unfinished)
    editor.follow(holder)
    assert (editor.draft, editor.model, holder.model.n_states) == (unfinished, None, 4)


def test_a_model_too_large_to_draw_stays_open():
    large = build_model("0", ["r"], [Action(str(n), "a", {"0": 1}) for n in range(1000)])
    visitor = Visitor(large)
    assert "1,000 states" in visitor.editor.too_large
    assert visitor.holder.model is large and visitor.editor.unfinished is None


def test_steps_count_once_each_when_messages_are_lost_repeated_or_late():
    chance, visitor, sent, heard = random.Random(0), blank_visitor(), [], 0
    for number in range(1, 61):
        sent.append([state_step(n) for n in range(heard + 1, number + 1)])
        visitor.deliver(chance.choice(sent[-4:]))
        if chance.random() < 0.3:
            heard = visitor.editor.view()["acknowledged"]
    visitor.deliver(sent[-1])
    assert [state.x for state in visitor.editor.draft.states] == list(range(1, 61))


def test_a_canvas_that_starts_counting_again_is_heard():
    visitor = blank_visitor()
    visitor.deliver([state_step(1), state_step(2)])
    visitor.deliver([state_step(1)], sender="another")
    assert len(visitor.editor.draft.states) == 3


def test_a_refused_step_changes_nothing_says_why_and_holds_up_no_other():
    visitor = blank_visitor()
    refused = state_step(1)
    refused["edits"].append({"kind": "move", "id": "igone", "x": 0, "y": 0})
    visitor.deliver([refused, state_step(2)])
    assert positions(visitor.editor.draft) == {"s1": (2, 0)}
    assert visitor.editor.view()["refusal"] == (1, "That part is no longer in the drawing.")


def test_a_logs_counts_stay_through_edits_and_give_ranges_while_the_numbers_are_the_logs():
    visitor = Visitor(load("pumps"))
    action, cost = visitor.editor.draft.actions[0], visitor.editor.draft.objectives[0]
    visitor.do({"kind": "add_state", "x": 0, "y": 0})
    visitor.do(UNDO)
    assert counts_of(visitor.holder.model)
    visitor.do({"kind": "set_reward", "id": action.outcomes[0].id, "objective": cost.id, "value": "999"})
    saved = formats.read(formats.write(visitor.holder.model, "json"), "edited.json")
    assert saved.evidence.used == 1236 and counts_of(saved) is None
    visitor.do(UNDO)
    assert counts_of(visitor.holder.model)
