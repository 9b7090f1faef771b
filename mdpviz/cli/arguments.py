"""The commands and their flags. Nothing heavy is imported here, so that --help is instant."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from mdpviz import __version__

KINDS = ("memoryless", "two-memory", "deterministic-update", "three-memory", "infinite-memory")
WITHOUT_MEMORY = ("pure", "rules")
_TAKE_NUMBERS = (
    "--target",
    "--expect",
    "--nu",
    "--epsilon",
    "--grid",
    "--precision",
    "--weights",
    "--budget",
    "--reference",
)
_REQUIRE = (
    """repeatable; what must hold: 'S>=0.1 ["a"]', '0.1 <= a <= 0.2', 'every run: a >= 0.1' or 'G !"bad"'"""
)
_EPSILON = "absolute: one number, or one per objective"


class _NotChosen(argparse.ArgumentParser):
    """A command that is only listed. Adding every command's flags takes as long as solving a small model."""

    def add_argument(self, *_: Any, **__: Any) -> Any:
        pass


def build_parser(chosen: str | None = None) -> argparse.ArgumentParser:
    def parser_for(prog: str, **options: Any) -> argparse.ArgumentParser:
        whole = chosen is None or prog.endswith(f" {chosen}")
        return (argparse.ArgumentParser if whole else _NotChosen)(prog, **options)

    parser = argparse.ArgumentParser(
        prog="mdpviz",
        description="Explore MDPs with several long-run average objectives. Alone, it opens the explorer.",
        epilog="Exit status: 0 answered (a no too), 1 no such strategy, 2 bad input, 3 past a limit.",
    )
    parser.add_argument("--version", action="version", version=f"mdpviz {__version__}")
    factory: Any = parser_for
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, parser_class=factory)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.add_argument(
            "model", metavar="MODEL", nargs="?" if name == "app" else None, help="a file, or a sample's name"
        )
        own.add_argument(
            "--objective", action="append", metavar="NAME[:min|:max]", help="repeatable; default: all"
        )
        own.add_argument(
            "--const", action="append", metavar="N=3,p=0.5", help="constants of a PRISM or JANI model"
        )
        own.add_argument("--initial", metavar="STATE", help="the state to start in: its name, or a condition")
        own.add_argument(
            "--label", action="append", metavar="NAME:CONDITION", help="repeatable: 'full:x+y>=9'"
        )
        own.add_argument("--columns", metavar="state=A,...", help="which of a table's columns is which")
        own.add_argument("--encoding", help="of a text file, such as cp1251")
        own.add_argument("--rewards", action="append", metavar="FILE", help="repeatable; a table of rewards")
        if name != "app":
            own.add_argument(
                "--property", metavar="TEXT", help="a PRISM property, or the name of one in --props"
            )
            own.add_argument("--props", metavar="FILE", help="a file of PRISM properties")
            own.add_argument("--engine", choices=("auto", "lp", "iterative"), default="auto")
            own.add_argument("--json", action="store_true", help="print JSON for programs to read")
            own.add_argument(
                "--formula",
                action="append",
                metavar="NAME:TEXT",
                help="""repeatable; its chance can be an objective: 'patrol:G F "a"'""",
            )
        if name in ("check", "pareto", "strategy", "evaluate", "sweep", "sensitivity", "figure"):
            own.add_argument("--require", action="append", metavar="TEXT", help=_REQUIRE)
        if name in ("check", "strategy", "sweep", "figure"):
            own.add_argument("--weights", metavar="W", help="in place of a target, such as 3,1: the best sum")
            own.add_argument(
                "--priority", metavar="A,B", help="in place of a target: the best of A, and then of B"
            )
        return own

    app = command("app", "open the explorer in a browser")
    app.add_argument("--host", default="localhost", help="0.0.0.0 serves other machines too")
    app.add_argument("--port", type=int, default=8501)
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")

    command("info", "count states, actions and end components")

    check = command("check", "say whether a target can be had")
    _add_question(check)
    check.add_argument("--program", metavar="FILE", help="also write the linear program, as .lp or .mps")

    pareto = command("pareto", "print the Pareto curve")
    pareto.add_argument("--view", choices=("expectation", "satisfaction"), default="expectation")
    pareto.add_argument(
        "--precision", metavar="P", help=f"the error allowed, 0 for the whole exact curve; {_EPSILON}"
    )
    pareto.add_argument("--grid", metavar="EPS", help=f"print the ε-approximate curve; {_EPSILON}")
    pareto.add_argument("--pure", action="store_true", help="print what pure memoryless strategies achieve")
    pareto.add_argument("--reference", metavar="V", help="with --pure: give the hypervolume from this point")
    pareto.add_argument("--csv", metavar="FILE", help="also write the points as a table")

    strategy = command("strategy", "build, evaluate and save a strategy for a target")
    _add_question(strategy)
    strategy.add_argument(
        "--kind", choices=(*KINDS, *WITHOUT_MEMORY), help="default: the simplest that works"
    )
    strategy.add_argument(
        "--epsilon", metavar="E", help=f"what it may give up; {_EPSILON}; default: 1%% of each range"
    )
    strategy.add_argument("-o", "--output", metavar="FILE", help="where to save it")
    strategy.add_argument("--export", metavar="FILE", help="also write every state as .csv, or rules as .py")

    evaluate = command("evaluate", "work out what a saved strategy achieves")
    evaluate.add_argument("strategy", metavar="STRATEGY")
    evaluate.add_argument("--target", metavar="V", help="also give the probability of meeting this")
    evaluate.add_argument("--epsilon", metavar="E", help=f"within this much; {_EPSILON}")

    simulate = command("simulate", "play runs of a saved strategy")
    simulate.add_argument("strategy", metavar="STRATEGY")
    simulate.add_argument("--runs", type=count, default=100, metavar="N")
    simulate.add_argument("--steps", type=count, metavar="T", help="default: until the runs settle")
    simulate.add_argument("--seed", type=count, default=0, metavar="S")
    simulate.add_argument("--csv", metavar="FILE", help="also write each run's averages as a table")
    simulate.add_argument("--paths", metavar="FILE", help="with --steps: also write every step as a table")

    risk = command("risk", "work out how a saved strategy's totals over a period are spread")
    risk.add_argument("strategy", metavar="STRATEGY")
    period = risk.add_mutually_exclusive_group(required=True)
    period.add_argument("--steps", type=count, metavar="N")
    period.add_argument("--duration", metavar="T", help="in units of the objectives' clock")
    risk.add_argument("--level", default="0.95", metavar="A", help="of the quantile; default: 0.95")
    risk.add_argument("--budget", metavar="B", help="one number, or one per objective with - for none")
    risk.add_argument("--runs", type=count, metavar="N", help="if it has to be simulated")
    risk.add_argument("--seed", type=count, default=0, metavar="S")

    values = command("values", "print the optimal value of every state and action")
    values.add_argument("--weights", metavar="W", help="for several objectives, such as 3,1: of the best sum")
    values.add_argument(
        "--memory", metavar="NAME", help="later in a run, such as 'step 3'; default: at its start"
    )
    values.add_argument(
        "--require", action="append", help=argparse.SUPPRESS
    )  # To be refused with the reason.
    values.add_argument("--csv", metavar="FILE", help="also write a row for each action")

    sweep = command("sweep", "check a target at each value of a constant, a reward or a probability")
    _add_question(sweep)
    sweep.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=FROM:TO:STEP",
        help="once or twice; NAME is a constant, reward:STATE:ACTION:NAME or probability:STATE:ACTION:NEXT",
    )
    held = sweep.add_mutually_exclusive_group()
    held.add_argument("--hold", metavar="STRATEGY", help="also evaluate this saved strategy at each value")
    held.add_argument("--hold-rules", metavar="FILE", help="or these rules, as lines like 'x+y<15 -> open'")
    sweep.add_argument("--csv", metavar="FILE", help="also write the results as a table")

    sensitivity = command("sensitivity", "rank the model's numbers by their effect on one objective")
    _add_question(sensitivity)
    sensitivity.add_argument(
        "--best",
        required=True,
        metavar="NAME",
        help="the objective to make the best of while the others hold",
    )
    sensitivity.add_argument(
        "--most", type=count, default=10, metavar="N", help="of constants, rewards and probabilities each"
    )

    horizon = command("horizon", "estimate after how many steps a saved strategy's runs meet a target")
    horizon.add_argument("strategy", metavar="STRATEGY")
    horizon.add_argument("--target", metavar="V", help="default: the property's")
    horizon.add_argument("--nu", default="0.9", metavar="N", help="the share of runs wanted; default: 0.9")
    horizon.add_argument("--runs", type=count, default=500, metavar="N")
    horizon.add_argument("--steps", type=count, metavar="T", help="default: until the share has been enough")
    horizon.add_argument("--seed", type=count, default=0, metavar="S")
    horizon.add_argument("--csv", metavar="FILE", help="also write the shares as a table")

    figure = command("figure", "draw a figure for a paper, or write an explorer that needs no server")
    _add_question(figure)
    figure.add_argument(
        "-o", "--output", required=True, metavar="FILE", help=".html with sliders; .svg, .pdf, .png or .tex"
    )
    figure.add_argument("--show", choices=("curve", "map", "graph", "runs", "endings"), default="curve")
    figure.add_argument("--view", choices=("expectation", "satisfaction"), help="of a curve without a target")
    figure.add_argument("--axes", metavar="X,Y", help="objectives, or a map's variables")
    figure.add_argument("--flip", action="store_true", help="let a map's second axis run downwards")
    figure.add_argument("--grid", metavar="EPS", help=f"also draw the ε-grid; {_EPSILON}")
    figure.add_argument("--precision", metavar="P", help=f"for .html, the error allowed; {_EPSILON}")
    figure.add_argument("--kind", choices=(*KINDS, *WITHOUT_MEMORY), help="of the strategy that is drawn")
    figure.add_argument("--runs", type=count, metavar="N", help="default: 100")
    figure.add_argument("--steps", type=count, metavar="T", help="default: until the runs settle")
    figure.add_argument("--seed", type=count, metavar="S")
    figure.add_argument("--size", metavar="WxH", help="in centimetres; default: 15x10.5")
    figure.add_argument("--no-caption", action="store_true", help="print the caption, but do not draw it")

    convert = command("convert", "write a model in another format")
    convert.add_argument("output", metavar="OUT", help="ends in .json, .csv, .tsv, .xlsx, .prism or .dot")
    return parser


def _add_question(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--target",
        metavar="V",
        help="such as 0.1,18/13: a floor or a ceiling per objective; default: the property's",
    )
    parser.add_argument("--nu", metavar="N", help="ask that runs meet the target with this probability")
    parser.add_argument("--expect", metavar="U", help="with --nu: ask for this expectation as well")


def count(text: str) -> int:
    """A whole number, also as 1e6."""
    if match := re.fullmatch(r"([0-9]+)[eE]([0-9]{1,2})", text):
        return int(match[1]) * 10 ** int(match[2])
    return int(text)


def parse(argv: Sequence[str]) -> argparse.Namespace:
    words: list[str] = []
    for word in argv or ["app"]:
        # argparse would take the -1 of "--target -1,2" for a flag.
        if words and words[-1] in _TAKE_NUMBERS and re.match(r"-[0-9.,]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return build_parser(None if words[0].startswith("-") else words[0]).parse_args(words)
