"""A log's counts, as the member `log` of a model file."""

from typing import Any

import numpy as np

from mdpviz.formats.saved import json_document as strict
from solver import limits
from solver.errors import InputError
from solver.model.evidence import Evidence
from solver.model.validation import check_reward_count

_PLACE = "'log'"
MOST_COUNTED, LARGEST = 2**53, 10**300


def evidence_to_document(evidence: Evidence) -> dict[str, Any]:
    outcomes = []
    for at, (state, action, entered) in enumerate(evidence.outcomes):
        entry: dict[str, Any] = {"state": state, "action": action, "next": entered}
        entry |= {"count": int(evidence.counts[at]), "mean": evidence.means[at].tolist()}
        if (evidence.least[at] != evidence.most[at]).any():
            entry |= {key: getattr(evidence, key)[at].tolist() for key in ("least", "most")}
            entry["scatter"] = evidence.scatter[at].ravel().tolist()
        outcomes.append(entry | ({} if evidence.kept[at] else {"kept": False}))
    plain = {key: getattr(evidence, key) for key in ("rows", "fewest", "tallied", "start", "end")}
    return plain | {
        "left_out": {cause: int(count) for cause, count in evidence.left_out.items()},
        "starts": dict(evidence.starts),
        "rewards": list(evidence.rewards),
        "outcomes": outcomes,
    }


def evidence_from_document(document: Any) -> Evidence:
    top = strict.expect_object(document, _PLACE)
    strict.require_keys(top, ("rows", "fewest", "left_out", "starts", "rewards", "outcomes"), _PLACE)
    place = f"{_PLACE}, 'rewards'"
    rewards = tuple(strict.expect_name(name, place) for name in strict.expect_list(top["rewards"], place))
    entries, width = strict.expect_list(top["outcomes"], f"{_PLACE}, 'outcomes'"), len(rewards)
    if not entries:
        raise InputError(f"{_PLACE} has no outcomes.")
    limits.TRANSITIONS.check(len(entries), "The log has")
    check_reward_count(len(entries), width * width)
    rows = (_outcome(entry, f"{_PLACE}, outcome {number}", width) for number, entry in enumerate(entries, 1))
    outcomes, counts, kept, means, least, most, scatter = zip(*rows, strict=True)
    return Evidence(
        outcomes,
        np.array(counts, dtype=np.int64),
        np.array(kept),
        rewards,
        np.array(means),
        np.array(least),
        np.array(most),
        np.array(scatter).reshape(len(entries), width, width),
        starts=_counts(top, "starts"),
        rows=_count(top["rows"], f"{_PLACE}, 'rows'"),
        left_out=_counts(top, "left_out"),
        fewest=_count(top["fewest"], f"{_PLACE}, 'fewest'", 0),
        tallied=top.get("tallied") is True,
        start=strict.expect_text(top.get("start", ""), f"{_PLACE}, 'start'"),
        end=strict.expect_text(top.get("end", ""), f"{_PLACE}, 'end'"),
    )


def _outcome(entry: Any, place: str, width: int) -> tuple[Any, ...]:
    members = strict.expect_object(entry, place)
    strict.require_keys(members, ("state", "action", "next", "count", "mean"), place)

    def numbers(key: str, size: int, default: list[float]) -> list[float]:
        own = f"{place}, '{key}'"
        if key not in members:
            return default
        found = [strict.expect_number(value, own) for value in strict.expect_list(members[key], own)]
        if len(found) != size or any(abs(value) > LARGEST for value in found):
            raise InputError(f"{own}: expected {size} numbers, none of them above 1e300.")
        return [*map(float, found)]

    names = tuple(
        strict.expect_name(members[key], f"{place}, '{key}'") for key in ("state", "action", "next")
    )
    mean, scatter = numbers("mean", width, []), numbers("scatter", width**2, [0.0] * width**2)
    if min(scatter[:: width + 1], default=0) < 0:
        raise InputError(f"{place}, 'scatter': a sum of squares is negative.")
    count, kept = _count(members["count"], f"{place}, 'count'"), members.get("kept") is not False
    return names, count, kept, mean, numbers("least", width, mean), numbers("most", width, mean), scatter


def _counts(top: dict[str, Any], key: str) -> dict[str, int]:
    place = f"{_PLACE}, '{key}'"
    return {name: _count(count, place) for name, count in strict.expect_object(top[key], place).items()}


def _count(value: Any, place: str, least: int = 1) -> int:
    number = strict.expect_number(value, place)
    if number % 1 or not least <= number <= MOST_COUNTED:
        raise InputError(f"{place}: expected a whole number from {least} to {MOST_COUNTED:,}.")
    return int(number)
