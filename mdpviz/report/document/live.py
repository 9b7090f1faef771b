"""The report's section with live sliders. Paper gets only the still charts, which show what was asked."""

from mdpviz.report.document.markup import Section, paragraph
from mdpviz.report.document.subject import Subject
from mdpviz.report.live.document import explorer_part
from solver.errors import InputError

TITLE = "Try other targets"
# On a larger model a dozen strategies could outlast the time that a download may take.
MOST_TRANSITIONS = 200_000
OTHER_STRATEGIES = (
    "The sliders start at the question above. They choose among strategies that were worked out beforehand, "
    "so theirs may differ from the report's."
)
TOO_LARGE = "They take long to work out for so large a model. The explorer, a download of its own, has them."


def other_targets(subject: Subject) -> Section:
    shown = subject.shown
    if subject.analysis.solved_transitions > MOST_TRANSITIONS:
        return _without_sliders(TOO_LARGE)
    try:
        part = explorer_part(subject.analysis, shown.study.ask or shown.ruling.answer.question)
    except InputError as error:
        return _without_sliders(str(error))
    return Section(TITLE, paragraph(OTHER_STRATEGIES) + part)


def _without_sliders(reason: str) -> Section:
    return Section(TITLE, paragraph("This report has no sliders.", reason, style="unprinted"))
