"""Grid worlds, which are models in the PRISM language with their picture in a comment.

`world` is the grid as a value, and `picture` its text map. `program` writes the model, with the objectives
that `question` chooses, and `models` reads it.
"""

from mdpviz.formats.grid.models import cell_rewards, from_grid, grid_of_model
from mdpviz.formats.grid.picture import parse_grid
from mdpviz.formats.grid.program import grid_of_text, is_as_painted, program_text
from mdpviz.formats.grid.world import Cell, Grid

__all__ = [
    "Cell",
    "Grid",
    "cell_rewards",
    "from_grid",
    "grid_of_model",
    "grid_of_text",
    "is_as_painted",
    "parse_grid",
    "program_text",
]
