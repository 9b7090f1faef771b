"""Drive the explorer in one file, and compare its verdicts with `check`."""

import random
import re
from fractions import Fraction
from itertools import pairwise

from mdpviz import Explorer
from solver.numbers import fraction_text

VERDICTS = {"yes": True, "no": False, "unsure": None}
_ANSWERS = """(rows) => rows.map((row) => {
  const boxes = document.querySelectorAll("#explorer input[type=text]");
  row.forEach((text, index) => { boxes[index].value = text; });
  boxes[0].dispatchEvent(new Event("input"));
  const part = (name) => document.querySelector(`[data-part=${name}]`);
  const cards = [...document.querySelectorAll(".card:not([hidden]) > p:first-child")];
  return {
    verdict: part("verdict").dataset.verdict, said: part("verdict").textContent,
    plan: part("plan").textContent, cards: cards.map((card) => card.textContent),
  };
})"""


def drawn(page):
    page.locator('#explorer[aria-busy="false"]').wait_for()


def open_file(page, path, html):
    path.write_text(html, encoding="utf-8")
    page.goto(path.as_uri())
    drawn(page)


def part(page, name):
    return page.locator(f'#explorer [data-part="{name}"]')


def type_target(page, *texts):
    for index, text in enumerate(texts):
        page.locator("#explorer").get_by_role("textbox").nth(index).fill(text)
    drawn(page)


def answers(page, targets):
    """What the file says of each target, as it is typed into the boxes."""
    return page.evaluate(_ANSWERS, [[*map(fraction_text, target)] for target in targets])


def targets_around(chains, rng, count):
    """Corners and points between them; each also moved a little, by a hair, and far."""
    corners = [point for chain in chains for point in chain]
    spans = [max(column) - min(column) or abs(column[0]) or 1 for column in zip(*corners, strict=True)]
    on_curve = list(corners)
    for a, b in (pair for chain in chains for pair in pairwise(chain)):
        share = Fraction(rng.randint(1, 96), 97)
        on_curve.append(tuple(x + share * (y - x) for x, y in zip(a, b, strict=True)))
    for point in rng.sample(on_curve, min(count, len(on_curve))):
        yield point
        for size in (Fraction(1, 10**30), Fraction(1, 10**7), Fraction(1, 100)):
            for side in (1, -1):
                index = rng.randrange(len(point))
                yield tuple(x + side * size * spans[i] * (i == index) for i, x in enumerate(point))
        yield tuple(
            x + span * Fraction(rng.randint(-60, 60), 100) for x, span in zip(point, spans, strict=True)
        )


def questions_for(explorer, view, seed, count):
    """Under satisfaction each ends in a chance: on a level, a hair above it, or anywhere."""
    rng = random.Random(seed)
    if view == "expectation":
        return [*targets_around([explorer.pareto().vertices], rng, count)]
    pieces = explorer.satisfaction_curve().pieces
    chances = [0, 1, Fraction(rng.randint(1, 99), 100)]
    chances += [min(piece.nu + extra, 1) for piece in pieces for extra in (0, 0, 0, Fraction(1, 10**30))]
    targets = targets_around([piece.vertices for piece in pieces], rng, count)
    return [(*target, Fraction(rng.choice(chances))) for target in targets]


def compare(page, explorer, questions, *, undecided_within=None):
    """Returns the file's verdicts. None differs from `check`, and only those near an edge are left open."""
    size, found = len(explorer.model.objectives), answers(page, questions)
    for asked, own in zip(questions, found, strict=True):
        verdict, truth = VERDICTS[own["verdict"]], explorer.check(asked[:size], *asked[size:])
        if verdict is None:
            assert undecided_within and _near_the_edge(explorer, asked, undecided_within), (asked, own)
        else:
            assert truth.achievable in (verdict, None), (asked, own)
        if verdict and len(asked) == size:
            _check_shown_mixture(own, asked, explorer.model.objectives)
            assert truth.pareto_optimal is not False or "Pareto optimal" not in own["said"], (asked, own)
            assert undecided_within or truth.pareto_optimal == ("Pareto optimal" in own["said"]), (asked, own)
    return {VERDICTS[own["verdict"]] for own in found}


def _near_the_edge(explorer, asked, within):
    """A little less can be had and a little more cannot, or `check` in floats cannot tell either."""
    objectives = explorer.model.objectives
    target, nu = asked[: len(objectives)], asked[len(objectives) :]

    def moved(by):
        point = [value + objective.sign * by for value, objective in zip(target, objectives, strict=True)]
        return explorer.check(point, *(min(max(own + by, 0), 1) for own in nu)).achievable

    if moved(-within) and not moved(within):
        return True
    return Explorer(explorer.model, engine="iterative").check(target, *nu).achievable is None


def _check_shown_mixture(own, target, objectives):
    """The figures on the cards, mixed by the chances in the text, meet the target to the digits shown."""
    shares = [float(text) / 100 for text in re.findall(r"([\d.e-]+)%", own["plan"])] or [1]
    number = r"[=≈] (?:-?\d+/\d+ ≈ )?(-?\d[\d.]*\d?(?:e[-+]\d+)?)"
    points = [[float(text.rstrip(".")) for text in re.findall(number, card)] for card in own["cards"]]
    assert abs(sum(shares) - 1) < 1e-3 and len(shares) == len(points) <= len(target), own
    for objective, wanted, column in zip(objectives, target, zip(*points, strict=True), strict=True):
        got = sum(share * value for share, value in zip(shares, column, strict=True))
        assert objective.sign * (got - wanted) >= -2e-3 * max(map(abs, column)) - 1e-11, (target, own)
