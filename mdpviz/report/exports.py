"""Files to take away: curves and grids as tables, and a report that opens offline."""

from dataclasses import replace
from functools import partial
from html import escape
from importlib.resources import files
from string import Template

from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.analysis.runs import simulate
from mdpviz.analysis.thresholds import Ruling
from mdpviz.formats.tables.spreadsheet import table_to_csv
from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.graph import fits
from mdpviz.report.figures.runs import endings_chart, running_averages_chart
from mdpviz.report.figures.standalone import whole_chart
from mdpviz.report.panels.graph import graph_figure, has_overview
from mdpviz.report.panels.maps import graph_reads_well, has_map, report_picture
from mdpviz.report.wording import quantities, rulings, strategies, verdicts
from mdpviz.report.wording.rounding import achievable_floats
from solver.model import Model
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.trade_offs import grid_curve
from solver.queries.witness import Witness

MOST_ROWS = 300


def curve_table(chart: Chart) -> bytes:
    """The corners of what the chart draws. Under satisfaction each comes with its chance."""
    sets, objectives = chart.sets, chart.frame.objectives
    names, written = (
        [objective.name for objective in objectives],
        partial(achievable_floats, objectives=objectives),
    )
    if not chart.satisfaction:
        return table_to_csv(names, [written(v) for region in chart.regions for v in region.vertices])
    if not sets.pieces:
        rows = [written((level.nu, *v)) for level in sets.levels for v in level.region.vertices]
        return table_to_csv(["ν", *names], rows)
    ends = [
        (number, *written((piece.nu, *vertex)), "open" if (index,) in piece.excluded else "closed")
        for number, piece in enumerate(sets.pieces, 1)
        for index, vertex in enumerate(piece.vertices)
    ]
    return table_to_csv(["piece", "ν", *names, "end"], ends)


def grid_table(analysis: Analysis, epsilon: Vector, satisfaction: bool) -> bytes:
    objectives = analysis.model.objectives
    points = grid_curve(analysis, epsilon, satisfaction)
    header = ["ν"] * satisfaction + [objective.name for objective in objectives]
    return table_to_csv(header, [achievable_floats(point, objectives) for point in points])


def report(
    analysis: Analysis, chart: Chart, ruling: Ruling, caveats: tuple[str, ...], witness: Witness | None
) -> bytes:
    model, answer, question = analysis.model, ruling.answer, ruling.answer.question
    objectives, floor = model.objectives, None if question.view == "expectation" else question.target
    chart = replace(chart, evaluation=witness.evaluation if witness else None)
    charts, notes = [whole_chart(chart)], []
    frequencies = ActionFrequencies.of(analysis.model, witness.strategy) if witness else None
    if witness and frequencies and not graph_reads_well(model, has_map(analysis)):
        picture = report_picture(analysis, witness, frequencies)
        charts, notes = [*charts, picture.figure], picture.notes
    else:
        overview = not fits(model) and has_overview(analysis)
        charts.append(graph_figure(analysis, frequencies, floor, None, overview, False))
    if witness:
        runs, shown = simulate(model, witness, 100, None, 0), range(len(objectives))
        charts += [running_averages_chart(chart, runs, shown), endings_chart(chart, runs, shown)]
    reasons = [
        verdicts.proof(answer, objectives) * (answer.achievable is False),
        verdicts.margin(answer, ruling.advice, objectives),
        *caveats,
        verdicts.precision_note(answer),
    ]
    template = Template((files(__package__) / "report.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=escape(model.name or "Model"),
        description=escape(f"{model.description} {model.n_states:,} states, {model.n_actions:,} actions."),
        question=escape(rulings.question(ruling, objectives)),
        tone={True: "yes", False: "no", None: "unsure"}[rulings.tone(ruling)],
        headline=escape(rulings.headline(ruling, objectives)),
        verdict=escape(rulings.sentence(ruling, objectives, witness)),
        reasons=escape(" ".join(reasons)),
        notes=escape(" ".join(notes)),
        strategy=_strategy(model, witness) if witness else "<p>None was built for this target.</p>",
        model=_model_table(model),
        plotly=get_plotlyjs(),
        # Inside a script element, "<" could begin a closing tag or a comment.
        charts=to_json_plotly(charts).replace("<", "\\u003c"),
    ).encode()


def _table(header: list[str], rows: list[list[str]], count: int) -> str:
    def line(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    note = f"<p>The first {len(rows):,} of {count:,} rows.</p>" if count > len(rows) else ""
    return f"<table>{line(header, 'th')}{''.join(line(row, 'td') for row in rows)}</table>{note}"


def _strategy(model: Model, witness: Witness) -> str:
    strategy = witness.strategy
    about = (
        f"{strategies.title(strategy)}. {strategies.idea(strategy)} "
        f"{verdicts.given_up(witness, model.objectives)}"
    )
    rules = "".join(f"<li>{escape(line)}</li>" for line in strategies.sentences(model, strategy, 30))
    table = _table(*strategies.table(model, strategy, MOST_ROWS), len(strategy.moves.action))
    return f"<p>{escape(about)}</p><ul>{rules}</ul>{table}"


def _model_table(model: Model) -> str:
    chances, rewards = model.numbers(exact=True)
    rows = [
        [
            model.state_names[int(model.state_of_action[action])],
            model.action_names[action],
            ", ".join(
                f"{model.state_names[int(model.successors[o])]} ({quantities.percent(chances[o])})"
                for o in model.outcomes_of(action)[:20]
            ),
            *map(quantities.number, rewards[action]),
        ]
        for action in range(min(model.n_actions, MOST_ROWS))
    ]
    return _table(["State", "Action", "Leads to", *(o.name for o in model.objectives)], rows, model.n_actions)
