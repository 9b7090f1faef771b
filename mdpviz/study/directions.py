"""A guess at which way is better, from an objective's name."""

import re

from solver.model import Sense

_UNWANTED = re.compile(
    "(cost|price|expens|spen[dt]|penal|los[st]|refus|reject|drop|block|miss|fail|err|fault|risk|damag|crash"
    "|collis|attack|wait|delay|laten|late$|time|hour|day|step|round|duration|age$|queue|size|length|backlog"
    "|shortage|stockout|h[eo]ld|energy|power|fuel|consum|emiss|wear|wast|down|idle|overflow|dead|unsafe)"
)
# Times of which more is better, and whose words would otherwise say the opposite.
_WANTED_TIME = re.compile(
    r"\b(up ?time|on time|in time|life ?(time|span)|battery life|availab|surviv|mt[bt]f"
    "|time (to|between) failure"
    r"|(time|hours|days) (saved|alive|up\b)|(productive|operating|billable) (time|hour))"
)


def likely_sense(name: str, otherwise: Sense = "max") -> Sense:
    """`otherwise` is for a name that says nothing."""
    words = [word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", name)]
    rest, wanted = _WANTED_TIME.subn("", " ".join(words))
    if any(map(_UNWANTED.match, rest.split())):
        return "min"
    return "max" if wanted else otherwise
