"""The files that go with the .tra file of an explicit export."""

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
    """The files exported with m.tra: m.sta, m.lab, and m.srew and m.trew or m1.srew, m2.srew and so on.

    A .pexp file holds all of them itself.
    """
    found = {}
    with suppress(OSError):
        others = [] if path.suffix.lower() == ".pexp" else sorted(path.parent.iterdir())
        models = {path.stem, *(o.stem for o in others if o.suffix.lower() in (".tra", path.suffix.lower()))}
        for other in others:
            kind = COMPANION_PARTS.get(other.suffix.lower())
            if kind and path.stem == (_owner(other.stem, models) if "rewards" in kind else other.stem):
                found[other.name] = read_file(other)
    return found


def _owner(rewards: str, models: set[str]) -> str:
    """The longest name that fits: m21.srew belongs to m21.tra, or else to m2.tra, or else to m.tra."""
    shortest = len(rewards.rstrip("0123456789"))
    fitting = [rewards[:end] for end in range(len(rewards), shortest - 1, -1) if rewards[:end] in models]
    # PRISM counts from 1, so m20.srew is rather the twentieth of m.tra than one of m2.tra.
    return min(fitting, key=lambda name: rewards.startswith("0", len(name)), default="")
