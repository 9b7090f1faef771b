"""What to solve: the models of a folder, or generated ones."""

import json
from dataclasses import dataclass
from pathlib import Path

from benchmarks.generators import GENERATORS

STORM_FILES = (".prism", ".nm")


@dataclass(frozen=True)
class Instance:
    """A file, or a generator with a size. Every objective is maximised; none listed means all of them."""

    name: str
    file: str = ""
    constants: str = ""
    objectives: tuple[str, ...] = ()
    generator: str = ""
    size: int = 0
    vertices: list[list[float]] | None = None
    target: list[float] | None = None
    achievable: bool | None = None


def in_folder(folder: Path) -> list[Instance]:
    """The instances that `expected.json` lists, or else every PRISM file."""
    listing = folder / "expected.json"
    if not listing.exists():
        files = sorted(path for path in folder.iterdir() if path.suffix in STORM_FILES)
        return [Instance(path.stem, str(path)) for path in files]
    return [
        Instance(
            name,
            str(folder / entry["file"]),
            entry.get("constants", ""),
            tuple(entry.get("objectives", ())),
            vertices=entry.get("vertices"),
            target=entry.get("target"),
            achievable=entry.get("achievable"),
        )
        for name, entry in json.loads(listing.read_text()).items()
    ]


def generated(sizes: list[int]) -> list[Instance]:
    return [Instance(f"{name}-{size}", generator=name, size=size) for name in GENERATORS for size in sizes]
