"""Models from and to other Python libraries, which are imported only when they are used."""

from mdpviz.formats.objects.arrays import from_arrays
from mdpviz.formats.objects.frames import from_frame, from_log, to_frame
from mdpviz.formats.objects.graphs import from_networkx, to_networkx
from mdpviz.formats.objects.gymnasium import from_gymnasium
from mdpviz.formats.objects.successors import from_successors

__all__ = [
    "from_arrays",
    "from_frame",
    "from_gymnasium",
    "from_log",
    "from_networkx",
    "from_successors",
    "to_frame",
    "to_networkx",
]
