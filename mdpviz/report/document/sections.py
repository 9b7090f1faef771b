"""The report's sections, in order. A section that has nothing to say returns None."""

from collections.abc import Callable
from dataclasses import replace
from html import escape

from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.analysis.rules import strategy_from_rules
from mdpviz.analysis.runs import simulate
from mdpviz.analysis.ways_on import unreachable_goals
from mdpviz.analysis.what_if.sweeps import held
from mdpviz.report.document.estimate import recommendation
from mdpviz.report.document.live import other_targets
from mdpviz.report.document.markup import Section, folded, items, paragraph, table
from mdpviz.report.document.must_hold import what_must_hold
from mdpviz.report.document.subject import Subject
from mdpviz.report.figures.graph import fits
from mdpviz.report.figures.runs import endings_chart, running_averages_chart
from mdpviz.report.figures.standalone import whole_chart
from mdpviz.report.panels.graph import graph_figure, has_overview
from mdpviz.report.panels.maps import graph_reads_well, has_map, report_picture
from mdpviz.report.wording import changes, quantities, rulings, strategies, verdicts
from mdpviz.report.wording import rules as rule_words
from mdpviz.study.reading import caveats
from solver.errors import InputError
from solver.strategies.evaluation import evaluate

MOST_ROWS, MOST_SENTENCES = 300, 30


def verdict(subject: Subject) -> Section:
    ruling, objectives = subject.shown.ruling, subject.model.objectives
    answer, goals = ruling.answer, unreachable_goals(subject.analysis)
    tone = {True: "yes", False: "no", None: "unsure"}[rulings.tone(ruling, goals)]
    witness = None if subject.refused or subject.advised else subject.witness
    sentence = rulings.sentence(ruling, objectives, witness, goals)
    box = f"<strong>{escape(rulings.headline(ruling, objectives, goals))}</strong> {escape(sentence)}"
    reasons = paragraph(
        verdicts.proof(answer, objectives) * subject.refused,
        verdicts.margin(answer, ruling.advice, objectives),
        *caveats(subject.shown.study),
        verdicts.precision_note(answer),
    )
    asked = paragraph(rulings.question(ruling, objectives))
    return Section("Question", f'{asked}<p class="verdict {tone}">{box}</p>{reasons}')


def nearest_target(subject: Subject) -> Section | None:
    question, witness, objectives = subject.shown.question, subject.witness, subject.model.objectives
    if not (subject.refused and question):
        return None
    said = [f"You can have {verdicts.target(question, objectives)}."]
    if witness:
        said += [f"The strategy below is for that. It {verdicts.achieves(witness.evaluation, objectives)}."]
    return Section("The nearest achievable target", paragraph(*said))


def what_to_play(subject: Subject) -> Section | None:
    if subject.advised:
        return None
    model, witness, found = subject.model, subject.witness, subject.rules
    html = ""
    if found:
        html += paragraph(rule_words.heading(len(found.rules), found.meets, not subject.refused))
        html += items(rule_words.sentences(found.rules), "ol")
        if not witness or (found.rules and not witness.rules):
            other = rule_words.OTHER_KIND if found.meets else rule_words.SIMPLER
            got = f"They get {verdicts.expected(found.evaluation, model.objectives)}."
            html += paragraph(other * bool(witness), got)
    if witness is None:
        return Section("What to play", html or paragraph("No strategy was built for this target."))
    strategy = witness.strategy
    about = paragraph(
        f"{strategies.title(strategy)}.",
        strategies.idea(strategy),
        verdicts.given_up(witness, model.objectives),
    )
    moves = table(*strategies.table(model, strategy, MOST_ROWS), len(strategy.moves.action))
    if found:
        return Section("What to play", html + folded("The strategy state by state", about + moves))
    steps = items(strategies.sentences(model, strategy, MOST_SENTENCES))
    return Section("What to play", about + steps + folded("As a table", moves))


def constants_and_changes(subject: Subject) -> Section | None:
    source, sample = subject.shown.study.source, subject.shown.sample
    origin, original = source.origin, sample and sample.origin
    rows, changed = changes.constants(origin, original or origin) if origin else ([], [])
    if sample and not changed:
        changed = changes.differences(sample.model, source.model)
    if not rows and not changed:
        return None
    html = ""
    if changed:
        html = paragraph(f"Changed from the {'sample' if sample else 'file'}:") + items(changed)
    if rows:
        header = ["Constant", "Value", "Unit", "Originally"]
        used = [index for index in range(len(header)) if any(row[index] for row in rows)]
        html += table([header[i] for i in used], [[row[i] for i in used] for row in rows])
    return Section(" and ".join(["constants"] * bool(rows) + ["changes"] * bool(changed)).capitalize(), html)


def own_policy(subject: Subject) -> Section | None:
    study, model = subject.shown.study, subject.model
    if not study.rules:
        return None
    try:
        evaluation = evaluate(model, strategy_from_rules(subject.analysis, study.rules))
    except InputError as error:
        said = f"These rules cannot be evaluated. {error}"
    else:
        meets = held(evaluation, study.ask or subject.shown.ruling.answer.question, None).meets
        said = f"Your rules get {verdicts.expected(evaluation, model.objectives)}. {rule_words.MEETS[meets]}"
    return Section("Your own policy", f"<pre>{escape(study.rules)}</pre>{paragraph(said)}")


def charts(subject: Subject) -> Section:
    analysis, model, witness = subject.analysis, subject.model, subject.witness
    question = subject.shown.ruling.answer.question
    chart = replace(subject.shown.chart, evaluation=witness.evaluation if witness else None)
    # A marker beside a "no" would read as a strategy that meets the target.
    figures = [whole_chart(replace(chart, evaluation=None) if subject.refused else chart)]
    notes = ["The strategy that is drawn is for the nearest achievable target."] * bool(
        subject.refused and witness
    )
    frequencies = ActionFrequencies.of(model, witness.strategy) if witness else None
    if witness and frequencies and not graph_reads_well(model, has_map(analysis)):
        picture = report_picture(analysis, witness, frequencies)
        figures.append(picture.figure)
        notes += picture.notes
    else:
        floor = None if question.view == "expectation" else question.target
        overview = not fits(model) and has_overview(analysis)
        figures.append(graph_figure(analysis, frequencies, floor, None, overview, False))
    if witness:
        runs, shown = simulate(model, witness, 100, None, 0), range(len(model.objectives))
        figures += [running_averages_chart(chart, runs, shown), endings_chart(chart, runs, shown)]
    return Section("Charts", paragraph(*notes), tuple(figures))


def model_table(subject: Subject) -> Section:
    model = subject.model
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
    header = ["State", "Action", "Leads to", *(o.name for o in model.objectives)]
    size = f"{quantities.counted(model.n_states, 'state')}, {quantities.counted(model.n_actions, 'action')}"
    return Section("Model", folded(size, table(header, rows, model.n_actions)))


SECTIONS: list[Callable[[Subject], Section | None]] = [
    recommendation,
    verdict,
    what_must_hold,
    nearest_target,
    what_to_play,
    constants_and_changes,
    own_policy,
    charts,
    other_targets,
    model_table,
]
