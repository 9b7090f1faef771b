"""`mdpviz figure`."""

from argparse import Namespace
from copy import copy

from mdpviz.cli import opening
from mdpviz.cli.output import show
from mdpviz.explorer import analysis_of

_PASSED_ON = ("show", "view", "axes", "flip", "grid", "precision", "kind", "runs", "steps", "seed", "size")


def figure(options: Namespace) -> None:
    from mdpviz.report.paper.files import ending_of, save_figure
    from mdpviz.report.paper.request import read_request

    ending_of(options.output)
    # Without a target, --nu chooses the curve of single runs that is drawn.
    given = (
        options.target,
        options.expect,
        options.property,
        options.props,
        options.weights,
        options.priority,
    )
    lone_nu = options.nu if all(own is None for own in given) else None
    asked = copy(options)
    asked.nu = options.nu if lone_nu is None else None
    study = opening.study_from(asked)
    explorer = opening.explorer_for(study, asked)
    choices = {name: getattr(options, name) for name in _PASSED_ON}
    request = read_request(explorer.model, study.ask, lone_nu, caption=not options.no_caption, **choices)
    caption = save_figure(analysis_of(explorer), request, options.output)
    show(asked, {"output": options.output, "caption": caption}, [f"Wrote {options.output}.", *caption])
