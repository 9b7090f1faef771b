"""What is promised for good. Add to these lists; a line that has to change is a break."""

import inspect
from fractions import Fraction

import plotly.graph_objects as go
import pytest

import mdpviz
from mdpviz.cli.arguments import KINDS, build_parser
from solver.model.objective import PER_STEP
from solver.strategies import strategy

QUESTION = "target, nu=None, expect=None"
OPTIONAL = "target=None, nu=None, expect=None"
SIGNATURES = {
    "ask_property": "model, text=None, *, file=None, constants=None",
    "Action": "state, name, to, reward=<factory>",
    "Objective": f"name, sense='max', unit='', *, measure={PER_STEP!r}",
    "build_model": "initial, objectives, actions, *, states=(), name='', description='', positions=None, "
    "labels=None, warnings=()",
    "load": "source, *, constants=None, initial=None, labels=None, columns=None, encoding=None, rewards=None",
    "save": "model, path",
    "sample_names": "",
    "from_arrays": (
        "transitions, rewards, *, layout=None, state_indices=None, action_indices=None, "
        "states=None, actions=None, initial=0, name='', discount=None"
    ),
    "from_frame": "frame, *, initial=None, name=''",
    "from_grid": "picture, slip=None, *, legend=None, step=None, discount=None, name=''",
    "from_gymnasium": "source, *, objectives=None, initial=None, on_done='restart', name='', discount=None",
    "from_log": "frame, *, columns=None, initial=None, name=''",
    "from_networkx": "graph, *, objectives=None, initial=None, name=''",
    "from_successors": "initial, successors, *, objectives=None, max_states=1000000, name=''",
    "explore": "model, objectives=None, *, port=8501, open_browser=True, wait=None",
    "to_frame": "model, *, exact=False",
    "to_networkx": "model, *, exact=False",
    "sweep": f"source, vary, {OPTIONAL}, *, objectives=None, hold=None, engine='auto', "
    "progress=None, property=None, props=None, require=None, formulas=None, weights=None, priority=None, "
    "**reading",
    "sensitivity": f"source, best, {OPTIONAL}, *, objectives=None, most=10, engine='auto', "
    "property=None, props=None, require=None, formulas=None, **reading",
    "Explorer": "model, objectives=None, *, engine='auto', require=None, formulas=None",
    "Explorer.info": "self",
    "Explorer.values": "self, weights=None, *, memory=None",
    "Explorer.check": f"self, {OPTIONAL}, *, weights=None, priority=None",
    "Explorer.advise": f"self, {QUESTION}",
    "Explorer.pareto": "self, precision=None, *, progress=None, within=None",
    "Explorer.satisfaction_curve": "self, precision=None",
    "Explorer.grid": "self, epsilon=None, view='expectation'",
    "Explorer.strategy": f"self, {OPTIONAL}, *, kind=None, epsilon=None, weights=None, priority=None",
    "Explorer.recommend": "self, target=None, *, weights=None, priority=None",
    "Explorer.judge": "self, strategy",
    "Explorer.evaluate": "self, strategy",
    "Explorer.probability": "self, strategy, target, epsilon=0",
    "Explorer.simulate": "self, strategy, runs=100, steps=None, seed=0",
    "Explorer.horizon": "self, strategy, target, nu=0.9, runs=500, steps=None, seed=0",
    "Explorer.risk": (
        "self, strategy, steps=None, level=0.95, budget=None, *, duration=None, runs=None, seed=0"
    ),
    "Explorer.export_paths": "self, strategy, path, runs=100, steps=100, seed=0",
    "Explorer.save_strategy": "self, strategy, path",
    "Explorer.load_strategy": "self, path",
    "Explorer.save_program": f"self, path, {QUESTION}",
    "Explorer.pure_points": "self",
    "Explorer.pure_hypervolume": "self, reference",
    "Explorer.strategy_from_rules": "self, rules",
    "Explorer.export_strategy": "self, strategy, path",
    "Explorer.export_rules": "self, rules, path",
    "Explorer.figure": f"self, {OPTIONAL}, *, show='curve', **options",
    "Explorer.save_figure": f"self, path, {OPTIONAL}, **options",
    "Explorer.live": f"self, {OPTIONAL}, **options",
}
ERRORS = {
    "MdpvizError": Exception,
    "InputError": ValueError,
    "LimitError": ValueError,
    "NoStrategyError": Exception,
}
MODEL_FLAGS = "MODEL --objective --const --initial --label --columns --encoding --rewards"
SHARED_FLAGS = f"{MODEL_FLAGS} --property --props --engine --json --formula"
REQUIRING = f"{SHARED_FLAGS} --require"
OPTIMISING = f"{REQUIRING} --weights --priority"
FLAGS = {
    "app": f"{MODEL_FLAGS} --host --port --no-browser",
    "info": SHARED_FLAGS,
    "check": f"{OPTIMISING} --target --nu --expect --program",
    "pareto": f"{REQUIRING} --view --precision --grid --pure --reference --csv",
    "strategy": f"{OPTIMISING} --target --nu --expect --kind --epsilon -o --output --export",
    "evaluate": f"{REQUIRING} STRATEGY --target --epsilon",
    "simulate": f"{SHARED_FLAGS} STRATEGY --runs --steps --seed --csv --paths",
    "risk": f"{SHARED_FLAGS} STRATEGY --steps --duration --level --budget --runs --seed",
    "values": f"{SHARED_FLAGS} --weights --memory --require --csv",
    "sweep": f"{OPTIMISING} --target --nu --expect --vary --hold --hold-rules --csv",
    "sensitivity": f"{REQUIRING} --target --nu --expect --best --most",
    "horizon": f"{SHARED_FLAGS} STRATEGY --target --nu --runs --steps --seed --csv",
    "figure": f"{OPTIMISING} --target --nu --expect -o --output --show --view --axes --flip --grid "
    "--precision --kind --runs --steps --seed --size --no-caption",
    "convert": f"{SHARED_FLAGS} OUT",
}


def test_the_public_names_are_these():
    assert set(mdpviz.__all__) == {name for name in SIGNATURES if "." not in name} | {*ERRORS, "Model"}
    methods = {f"Explorer.{name}" for name in vars(mdpviz.Explorer) if not name.startswith("_")}
    assert methods == {name for name in SIGNATURES if "." in name}
    for name, base in ERRORS.items():
        assert issubclass(getattr(mdpviz, name), base) and issubclass(
            getattr(mdpviz, name), mdpviz.MdpvizError
        )


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_function_keeps_its_arguments(name):
    found = mdpviz
    for part in name.split("."):
        found = getattr(found, part)
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(found).parameters.values()]
    assert str(inspect.Signature(bare)) == f"({SIGNATURES[name]})"


def test_results_keep_their_fields():
    explorer = mdpviz.Explorer(mdpviz.load("half-open"))
    witness, curve, no = explorer.strategy([0, 2], 1), explorer.satisfaction_curve(), explorer.check([1, 1])
    for result, fields in (
        (explorer.model, "name description objectives state_names action_names n_states n_actions warnings"),
        (explorer.info(), "states actions transitions mecs unreachable_states objectives"),
        (no, "achievable pareto_optimal margin max_probability proof inexact_because conflict value"),
        (no.proof, "weights chance_weight bound asked"),
        (explorer.advise([1, 1]), "nearest best"),
        (explorer.pareto(), "vertices error exact conflict"),
        (curve, "pieces error exact"),
        (curve.pieces[0], "nu vertices excluded"),
        (witness, "strategy evaluation epsilon probability confirmed rules"),
        (witness.strategy, "kind memory pure"),
        (witness.probability, "low high"),
        (witness.evaluation, "expectation error exact probabilities payoffs"),
        (explorer.simulate(witness.strategy), "averages history checkpoints steps settled"),
    ):
        assert set(fields.split()) <= set(dir(result))
    assert all(
        type(value) is Fraction for value in (*witness.evaluation.expectation, *no.margin, curve.pieces[0].nu)
    )


def test_the_commands_keep_their_flags():
    commands = next(action for action in build_parser()._actions if action.dest == "command").choices
    found = {
        name: [word for action in parser._actions[1:] for word in action.option_strings or [action.metavar]]
        for name, parser in commands.items()
    }
    assert found == {name: flags.split() for name, flags in FLAGS.items()}
    # A strategy may turn out to be of this kind, but it cannot be asked for.
    assert {*KINDS, "finite-memory"} == set(strategy.KINDS)


@pytest.mark.parametrize("name", mdpviz.sample_names())
def test_every_view_of_every_sample_gives_a_valid_figure_with_its_target(name):
    explorer = mdpviz.Explorer(mdpviz.load(name))
    target = explorer.pareto().vertices[0]
    assert isinstance(explorer.figure(), go.Figure)
    # Of a sum, only the expectation is worked out.
    of_runs = [] if explorer.model.sums.any() else [[target, 0.5], [target, 0.5, target]]
    for question in ([target], *of_runs):
        assert "Target" in [trace.name for trace in explorer.figure(*question).data]
