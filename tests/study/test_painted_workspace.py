from mdpviz.formats.grid import cell_rewards, parse_grid, program_text
from mdpviz.formats.origin import Origin
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import Workspace, read_workspace, write_workspace


def test_a_painted_grid_comes_back_from_a_workspace_with_its_picture():
    text = program_text(parse_grid(". . +1 \n S . -1 \n slip: 0.2"))
    study = Study.first_look(Source.read(Origin(text.encode(), "grid.prism")))
    again = read_workspace(write_workspace(Workspace(study, ())), lambda name: None)
    assert cell_rewards(again.study.model) == {"reward": {(2, 1): 1, (2, 0): -1}}
