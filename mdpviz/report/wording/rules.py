"""Rules in words."""

import re
from collections.abc import Sequence

from mdpviz.report.wording.quantities import listed, percent, some_of
from solver.rules.rule import Rule

MOST_IN_A_LINE, LONGEST_LINE = 4, 260
SIMPLER = "These rules are another, simpler strategy than the one in the verdict, the charts and the runs."
OTHER_KIND = "These rules are another strategy than the one that is shown, whose kind you chose."
MEETS = {
    True: "That meets your target.",
    False: "That does not meet your target.",
    None: "That is within rounding of your target.",
}
_WORDS = {
    "<": "is below",
    "<=": "is at most",
    ">": "is above",
    ">=": "is at least",
    "=": "is",
    "!=": "is not",
}
_SIGNS = str.maketrans("-*", "−×")
_SUM = r"\s*(-?[\w.]+(?:\s*[-+*]\s*[\w.]+)*)\s*"
_COMPARISON = re.compile(rf"{_SUM}(<=|>=|!=|<|>|=){_SUM}")
_FLAG = re.compile(r"\s*(!?)\s*(\w+)\s*")


def condition(text: str) -> str:
    """ "urgent + planned is below 15". Anything but a conjunction of plain comparisons stays as typed."""
    parts = []
    for part in text.split("&"):
        if found := _COMPARISON.fullmatch(part):
            left, right = (
                re.sub(r"(?<=\w)\s*([-+*])\s*", r" \1 ", found[i]).translate(_SIGNS) for i in (1, 3)
            )
            parts.append(f"{left} {_WORDS[found[2]]} {right}")
        elif found := _FLAG.fullmatch(part):
            parts.append(f"{found[2]} is {'false' if found[1] else 'true'}")
        else:
            return text
    return " and ".join(parts)


def sentences(rules: Sequence[Rule]) -> list[str]:
    """A rule is passed over where its action is not on offer, so later ones say "otherwise"."""
    lines = []
    for number, rule in enumerate(rules):
        mixed = len(rule.play) > 1
        play = listed((f"{name} ({percent(chance)})" if mixed else name for name, chance in rule.play), "or")
        if rule.when != "true":
            lines.append(f"{'Otherwise, if' if number else 'If'} {condition(rule.when)}, play {play}.")
        elif number + 1 < len(rules) or rule.elsewhere:
            lines.append(f"{'Otherwise play' if number else 'Play'} {play}, where it is on offer.")
        else:
            lines.append(f"{'Otherwise' if number else 'Always'} play {play}.")
    if rules and (others := rules[-1].elsewhere):
        lines[-1] += f" Where there is no choice, play {some_of(others[:4], len(others), 'or')}."
    return lines or ["There is nothing to choose."]


def in_a_line(rules: Sequence[Rule]) -> str:
    """Empty if they are too long for one."""
    line = " ".join(sentences(rules))
    return line if len(rules) <= MOST_IN_A_LINE and len(line) <= LONGEST_LINE else ""


def heading(count: int, meets: bool, achievable: bool) -> str:
    rules, target = "One rule" if count == 1 else f"{count} rules", "your target"
    if not achievable:
        target = "the nearest achievable target"
    if meets:
        return f"{rules} meet{'s' * (count == 1)} {target}." if count else "No rule is needed."
    return f"No short list was found that quite meets {target}. The closest has {rules.lower()}."
