"""The errors that are a user's business. Anything else that escapes is a bug."""


class MdpvizError(Exception):
    """Its message is plain text for the user, and names the place and the cause."""


class InputError(MdpvizError, ValueError):
    """A file, number, name or question that cannot be used."""


class LimitError(InputError):
    """Well-formed input that asks for more than a limit allows."""


class NoStrategyError(MdpvizError):
    """There is no strategy of the requested kind to give."""
