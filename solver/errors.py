"""The errors that are a user's business. Anything else that escapes is a bug."""


class MdpvizError(Exception):
    """Its message is plain text for the user, and names the place and the cause."""


class InputError(MdpvizError, ValueError):
    """A file, number, name or question that cannot be used."""


class LimitError(InputError):
    """Well-formed input that asks for more than a limit allows."""


class InfiniteTotalError(InputError):
    """Runs may earn for ever, or never arrive.

    `value` is the optimum, +inf or −inf, if the total is the only objective; otherwise it is None.
    """

    def __init__(self, message: str, value: float | None = None) -> None:
        super().__init__(message)
        self.value = value


class NoStrategyError(MdpvizError):
    """There is no strategy of the requested kind to give."""
