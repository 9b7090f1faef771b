"""Names such as "urgent=3,planned=12", cut down to what tells the states in one drawing apart."""

from collections.abc import Sequence


def short_names(names: Sequence[str], letters: int) -> tuple[list[str], str]:
    """Labels, and how to read them if they are bare values. Names that fit in `letters` stay as they are."""
    fields = [[part.strip().partition("=") for part in name.split(",")] for name in names]
    keys = [key for key, _, _ in fields[0]] if names else []
    alike = all([key for key, equals, _ in own if equals] == keys for own in fields)
    if not alike or max(map(len, names), default=0) <= letters:
        return list(names), ""
    varying = [index for index in range(len(keys)) if len({own[index] for own in fields}) > 1]
    if not varying:
        return list(names), ""
    labels = [", ".join("".join(own[index]) for index in varying) for own in fields]
    if max(map(len, labels)) <= letters:
        return labels, ""
    values = [",".join(own[index][2] for index in varying) for own in fields]
    return values, ", ".join(keys[index] for index in varying)
