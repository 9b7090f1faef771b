"""Seeded random programs, within the part of the language on which Storm agrees with PRISM."""

import os
import random

import numpy as np
import pytest

from tests.formats.prism.language.programs import prism

stormpy = pytest.importorskip("stormpy")

DISTRIBUTIONS = (["1"], ["0.5", "0.5"], ["1/4", "p", "3/4-p"], ["{0}/4", "1-{0}/4"])


def number(rng, names, depth=2):
    if not depth or rng.random() < 0.3:
        return rng.choice([*names, *names, "0", "1", "2", "K"])
    a, b = number(rng, names, depth - 1), number(rng, names, depth - 1)
    forms = [f"{a}+{b}", f"({a}-{b})", f"{a}*{b}", f"min({a},{b})", f"max({a},{b},1)", f"floor(({a})/2)"]
    return rng.choice([*forms, f"({truth(rng, names, depth - 1)} ? {a} : {b})"])


def truth(rng, names, depth=2):
    if not depth or rng.random() < 0.4:
        comparison = rng.choice(["<", "<=", "=", "!=", ">=", ">"])
        return rng.choice(
            ["flag", "true", *[f"{rng.choice(names)}{comparison}{number(rng, names, depth and 1)}"] * 4]
        )
    a, b = truth(rng, names, depth - 1), truth(rng, names, depth - 1)
    return rng.choice([f"{a} & {b}", f"{a} | {b}", f"{a} | {b}", f"!({a})", f"({a} => {b})"])


def command(rng, own, names, action):
    branches = []
    for weight in rng.choice(DISTRIBUTIONS):
        updates = [f"({name}'=max(0,min(2,{number(rng, names)})))" for name in own if rng.random() < 0.8]
        if not action and rng.random() < 0.3:
            updates.append(f"(flag'={truth(rng, names, 1)})")
        branches.append(f"{weight.format(own[0])} : {' & '.join(updates) or 'true'}")
    return f"[{action}] {truth(rng, names)} -> {' + '.join(branches)};"


def random_program(rng):
    names, used = ["x", "y", "z"], set()
    lines = [rng.choice(["mdp", "mdp", "dtmc"]), "const int K=2; const double p=1/8; global flag : bool;"]
    lines.append(f"formula f = {number(rng, names)};")
    for module, own in (("first", ["x"]), ("second", ["y", "z"])):
        actions = rng.choices(["", "", "d", "a", "c", "b"], k=rng.randint(2, 5))
        used.update(actions)
        lines += [f"module {module}", *(f"{name} : [0..2] init {rng.randrange(3)};" for name in own)]
        lines += [*(command(rng, own, [*names, "f"], action) for action in actions), "endmodule"]
        if module == "first":
            swap = "".join(f", {action}={rng.choice('abcde')}" for action in sorted(used) if action)
            lines.append(f"module copy = first [x=w, y=x{swap}] endmodule")
    items = [f"[{action}] {truth(rng, names)} : {number(rng, names)};" for action in sorted(used)]
    lines.append(f'rewards "r" {" ".join(items)} {truth(rng, names)} : f/2; endrewards')
    return "\n".join([*lines, f'label "l" = {truth(rng, names)};'])


@pytest.mark.parametrize("seed", range(25 * int(os.environ.get("MDPVIZ_FUZZ_SCALE", "1"))))
def test_states_actions_and_numbers_come_in_the_order_that_storm_gives(seed, tmp_path):
    text = random_program(random.Random(seed))
    (tmp_path / "a.prism").write_text(text)
    program = stormpy.parse_prism_program(tmp_path / "a.prism", prism_compatibility=True, simplify=False)
    built = stormpy.build_model(program, options=stormpy.BuilderOptions(build_full=True))
    model = prism(text)

    assert (model.n_states, model.n_actions) == (built.nr_states, built.nr_choices)
    entries = list(built.transition_matrix)
    assert model.successors.tolist() == [entry.column for entry in entries]
    assert model.probabilities.tolist() == pytest.approx([entry.value for entry in entries])
    assert np.flatnonzero(model.labels["l"]).tolist() == list(built.labeling.get_states("l"))
    structure = built.reward_models["r"]
    earned = np.array(structure.state_rewards)[model.state_of_action] + structure.state_action_rewards
    moving = [name != "stay" for name in model.action_names]
    assert model.rewards[moving, 0].tolist() == pytest.approx(earned[moving].tolist())
