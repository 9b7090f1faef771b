"""Input errors that are really questions: the page asks, and reads the file again with the answer."""

from collections.abc import Iterable, Mapping

from solver.errors import InputError


class MissingConstantsError(InputError):
    """`constants` maps each constant without a value to its type: "int", "double" or "bool"."""

    # The defaults let an error be rebuilt in another process from its message and attributes.
    def __init__(self, message: str, constants: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.constants = dict(constants or {})


class SeveralInitialStatesError(InputError):
    """`states` names the states to choose from, or the first thousand of them."""

    def __init__(self, message: str, states: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.states = tuple(states)
