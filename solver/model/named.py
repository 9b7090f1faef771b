"""Results that know what they are about, and so print with the user's names, in a notebook too."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import singledispatch
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar, Self

from solver.model.mdp import Model
from solver.model.objective import Objective

if TYPE_CHECKING:
    from pandas import DataFrame

Table = tuple[list[str], Iterable[Sequence[Any]]]
SHOWN_ROWS = 20


@singledispatch
def presented(result: Any) -> tuple[str, Table] | None:
    """A summary and a table. The words are not the solver's: whoever has them registers each result."""
    return None


class Named:
    """For a dataclass with `repr=False`. It adds no field, so the result compares and converts without it."""

    objectives: tuple[Objective, ...] = ()
    model: Model | None = None
    """Kept by results that name states. It stays behind in a pickle, since it may be far larger."""
    NAMES_STATES: ClassVar[bool] = False

    def about(self, model: Model) -> Self:
        """Called by whatever makes the result."""
        vars(self).update(objectives=model.objectives, model=model if self.NAMES_STATES else None)
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "model"}

    def to_frame(self) -> "DataFrame":
        """The result as a pandas table, in floats that are rounded so that what is achievable stays so."""
        shown = presented(self)
        assert shown
        return _frame(shown[1], None)

    def _first_rows(self) -> tuple[str, "DataFrame", str] | None:
        if not self.objectives or not (shown := presented(self)):
            return None
        frame = _frame(shown[1], SHOWN_ROWS + 1)
        return shown[0], frame[:SHOWN_ROWS], "... to_frame() has all rows." * (len(frame) > SHOWN_ROWS)

    def __repr__(self) -> str:
        if shown := self._first_rows():
            summary, frame, more = shown
            return f"{summary}\n{frame.to_string(index=False)}\n{more}".rstrip()
        own: Any = self
        parts = (f"{field.name}={getattr(self, field.name)!r}" for field in fields(own) if field.repr)
        return f"{type(self).__name__}({', '.join(parts)})"

    def _repr_html_(self) -> str | None:
        from html import escape

        if not (shown := self._first_rows()):
            return None
        summary, frame, more = shown
        content = f"<p>{escape(summary)}</p>{frame.to_html(index=False)}{more}"
        # These classes keep MathJax from reading a name with dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def _frame(table: Table, most: int | None) -> "DataFrame":
    import pandas as pd

    return pd.DataFrame(list(islice(table[1], most)), columns=table[0])
