"""A guess at which way is better, from an objective's name."""

import re

from solver.model import Sense

_UNWANTED = re.compile(
    "(cost|price|expens|spen[dt]|penal|los[st]|refus|reject|drop|block|miss|fail|err|fault|risk|damag|crash"
    "|collis|attack|wait|delay|laten|late$|time|hour|day|step|round|duration|age$|queue|size|length|backlog"
    "|shortage|stockout|h[eo]ld|energy|power|fuel|consum|emiss|wear|wast|down|idle|overflow|dead|unsafe)"
)


def likely_sense(name: str) -> Sense:
    words = re.findall("[A-Z]?[a-z]+|[A-Z]+", name)
    return "min" if any(_UNWANTED.match(word.lower()) for word in words) else "max"
