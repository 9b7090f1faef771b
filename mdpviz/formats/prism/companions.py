"""The files that go with the .tra file of an explicit export."""

import re
from contextlib import suppress
from pathlib import Path

from mdpviz.formats.text.files import read_file

# Each extension, with what PRISM calls the file's content.
COMPANION_PARTS = {
    ".sta": "States",
    ".lab": "Labels",
    ".srew": "State rewards",
    ".rews": "State rewards",
    ".trew": "Transition rewards",
    ".rewt": "Transition rewards",
}


def companions_of(path: Path) -> dict[str, bytes]:
    """The files exported with m.tra: m.sta, m.lab, and m.srew and m.trew or m1.srew, m2.srew and so on."""
    found = {}
    with suppress(OSError):
        for other in sorted(path.parent.iterdir()):
            kind = COMPANION_PARTS.get(other.suffix.lower())
            numbered = re.fullmatch(re.escape(path.stem) + "[0-9]+", other.stem)
            # m1.srew belongs to m1.tra, if there is one.
            ours = numbered and "rewards" in (kind or "") and not other.with_suffix(path.suffix).exists()
            if kind and (ours or other.stem == path.stem):
                found[other.name] = read_file(other)
    return found
