"""One state's Bellman update in LaTeX, with its numbers. Users' names are kept literal."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mdpviz.report.wording import latex
from solver.arrays import FloatArray
from solver.measures.unfolding import ENDED
from solver.queries.textbook.policy_iteration import Round
from solver.queries.textbook.value_iteration import Bellman, Sweep
from solver.queries.textbook.weighted_mdp import STAY, WeightedMdp

DIGITS, MOST_TERMS, MOST_ACTIONS, SHORT_NAME, LONGEST_NAME = 5, 12, 8, 10, 18
_BREAK = r" \\ &\qquad {} + "
_TERMINAL = "Nothing can change from here on, so the value is known from the start."
STAYING = "(stay for good)"
# In floats, an action this near the best is as good, as a share of the state's values.
TIE = 1e-11


@dataclass(frozen=True)
class Formula:
    lead: str
    """Plain words that go before it."""
    latex: str


def is_best(action_values: FloatArray | float, best: FloatArray | float) -> np.ndarray:
    return np.asarray(action_values >= best - TIE * np.abs(best))


def _figure(value: float) -> str:
    return latex.number(float(f"{value:.{DIGITS}g}"))


def _factor(value: float) -> str:
    """A number of the model: a short fraction stays one."""
    return exact if "frac" in (exact := latex.number(value)) else _figure(value)


def _bracketed(number: str) -> str:
    return f"({number})" if number.startswith("-") else number


def _name(name: str, bold: bool = False) -> str:
    """Two states often differ only at one end."""
    half = LONGEST_NAME // 2
    return latex.text(name if len(name) <= LONGEST_NAME + 1 else f"{name[:half]}…{name[-half:]}", bold)


def _aligned(lines: Sequence[str]) -> str:
    return r"\small\begin{aligned}" + r" \\[2pt] ".join(lines) + r"\end{aligned}"


class Updates:
    """A lone objective that is minimised keeps its own sign, and its best is the least."""

    def __init__(self, mdp: WeightedMdp) -> None:
        self.mdp, self.model = mdp, mdp.model
        counted = [
            o for o, weight in zip(mdp.product.original.objectives, mdp.weights, strict=True) if weight
        ]
        self.sign = counted[0].sign if len(counted) == 1 else 1
        self.best, self._clocked = "max" if self.sign > 0 else "min", bool((mdp.times != 1).any())
        self._discount = _factor(float(mdp.discount)) if mdp.discount else ""

    def action_name(self, action: int) -> str:
        return STAYING if action == STAY else self.model.action_names[action]

    def _value(self, value: float) -> str:
        return _figure(self.sign * value)

    def _of_state(self, symbol: str, state: int) -> str:
        name = self.model.state_names[state]
        return f"{symbol}({_name(name) if len(name) <= SHORT_NAME else 's'})"

    def _under(self, value: float, state: int) -> str:
        """With the state's name under it, and a long one with a variable to a line."""
        name = self.model.state_names[state]
        lines = re.split(r",\s*| (?=\[)", name, maxsplit=2) if len(name) > SHORT_NAME else [name]
        below = r"\\".join(map(_name, lines))
        below = rf"\substack{{{below}}}" if len(lines) > 1 else below
        return rf"\underset{{{below}}}{{{_bracketed(self._value(value))}}}"

    def _mean(self, action: int, values: FloatArray) -> str:
        """The discount stands outside, and the end that it brings is left out."""
        model, terms, short = self.model, [], True
        for outcome in model.outcomes_of(action):
            if self.mdp.product.state_of[state := int(model.successors[outcome])] != ENDED:
                chance = float(model.numbers(exact=True)[0][outcome] / (self.mdp.discount or 1))
                short = short and len(model.state_names[state]) <= 6
                terms.append(rf"{_factor(chance)} \cdot " * (chance != 1) + self._under(values[state], state))
        terms = terms[:MOST_TERMS] + [r"\cdots"] * (len(terms) > MOST_TERMS)
        # Two to a line, and the first line has the reward too.
        first = 2 if len(terms) == 2 and short and not self._clocked else 1
        rows = [terms[:first], *(terms[at : at + 2] for at in range(first, len(terms), 2))]
        total = _BREAK.join(map(" + ".join, rows))
        if not self._discount:
            return total
        return rf"{self._discount} \cdot " + (rf"\big({total}\big)" if len(terms) > 1 else total)

    def _reward(self, action: int) -> str:
        return _factor(self.sign * float(self.mdp.rewards[action]))

    def _options(self, sums: dict[int, str], results: dict[int, float], marked: Sequence[int]) -> list[str]:
        """A line for each action, with the result first, where no narrow screen hides it."""
        shown = sorted(sorted(results, key=lambda a: (a not in marked, -results[a]))[:MOST_ACTIONS])
        lines = []
        for action in shown:
            result = self._value(results[action])
            result = rf"\boxed{{{result}}}" if action in marked else result
            worked = f" = {sums[action]}" if action != STAY else ""
            lines.append(rf"{_name(self.action_name(action), action in marked)}:\;\; & {result}{worked}")
        left = len(results) - len(shown)
        return lines + [rf"& \text{{and {left} more, no better}}"] * bool(left)

    # Value iteration

    def sweep_rule(self, bellman: Bellman) -> str:
        ahead = rf"r(s,a) + {self._discount}\sum_{{t}} p(t \mid s,a)\, V_{{n-1}}(t)"
        if bellman.halved or self._clocked:
            share = rf"\{self.best}_a \Big[\, \theta\,\big({ahead}\big)"
            return _aligned([rf"V_n(s) = {{}} & {share}", r"& + (1-\theta)\,V_{n-1}(s) \,\Big]"])
        return rf"V_n(s) = \{self.best}_a \Big[\, {ahead} \,\Big]"

    def of_sweep(self, bellman: Bellman, sweep: Sweep, state: int) -> list[Formula]:
        number, own = sweep.number, self._of_state(f"V_{{{sweep.number}}}", state)
        value = f"{own} = {self._value(sweep.values[state])}"
        if self.mdp.terminal[state]:
            return [Formula(_TERMINAL, value)]
        if not number:
            return [Formula("Before the first sweep nothing has been counted.", value)]
        found = bellman.action_values(sweep.before, sweep.values)
        results = {a: float(found[a]) for a in self.model.actions_of(state) if not bellman.skipped[a]}
        sums = {action: self._swept(bellman, sweep, action) for action in results}
        results |= {STAY: float(bellman.stay[state])} if bellman.stay[state] > -np.inf else {}
        best = sweep.values[state]
        lines = self._options(sums, results, [a for a, result in results.items() if is_best(result, best)])
        lead = f"Each action's reward, and the values of sweep {number - 1:,} where it leads:"
        if bellman.shared[state] >= 0:
            members = np.flatnonzero(bellman.shared == bellman.shared[state])
            ways = np.maximum(np.maximum.reduceat(found, self.model.action_start[:-1]), bellman.stay)
            lead = f"A run can circle here for nothing, so those moves are left out. {lead}"
            if not (results and is_best(max(results.values()), best)):
                other = int(members[np.argmax(ways[members])])
                lines.append(rf"\textbf{{walk on}}:\;\; & \boxed{{{self._under(best, other)}}}")
        if self.mdp.of_gain:
            change = rf"{self._value(best)} - {_bracketed(self._value(sweep.before[state]))}"
            change = rf"\frac{{{change}}}{{{_factor(bellman.time)}}}" if bellman.time != 1 else change
            growth = rf"\text{{growth}} &= {change} = {self._value(sweep.estimates[state])}"
            value = _aligned([f"{own} &= {self._value(best)}", growth])
        return [Formula(lead, _aligned(lines)), Formula("", value)]

    def _swept(self, bellman: Bellman, sweep: Sweep, action: int) -> str:
        values, share = sweep.values if bellman.instant[action] else sweep.before, bellman.shares[action]
        whole = f"{self._reward(action)} + {self._mean(action, values)}"
        if share == 1:
            return whole + r"\;\text{\scriptsize (no time: this sweep)}" * bool(bellman.instant[action])
        state = int(self.model.state_of_action[action])
        rest = rf"{_factor(1 - share)} \cdot {self._under(values[state], state)}"
        return rf"{_factor(share)} \cdot \big({whole}\big){_BREAK}{rest}"

    # Policy iteration

    def round_rule(self) -> str:
        mean = r"\sum_{t} p(t \mid s,\pi(s))\,"
        if not self.mdp.of_gain:
            return rf"V(s) = r(s,\pi(s)) + {self._discount}{mean} V(t)"
        time = r"\,\tau(s,\pi(s))" * self._clocked
        return _aligned([rf"g(s) &= {mean} g(t)", rf"h(s) &= r(s,\pi(s)) - g(s){time} + {mean} h(t)"])

    def of_round(self, own: Round, state: int) -> list[Formula]:
        mdp, values, played = self.mdp, own.floats, int(own.actions[state])
        results, chosen = (
            {a: float(worth) for a, worth in own.options[state].items()},
            int(own.improved[state]),
        )
        actions = [action for action in results if action != STAY]
        value = f"{self._of_state('g' if mdp.of_gain else 'V', state)} = {self._value(values[state])}"
        if mdp.terminal[state]:
            return [Formula(_TERMINAL, value)]
        lead = "each action's reward, and the policy's values where it leads"
        if own.bias is None:
            sums = {action: f"{self._reward(action)} + {self._mean(action, values)}" for action in actions}
        else:
            bias = np.array([*map(float, own.bias)])
            value += rf", \quad {self._of_state('h', state)} = {self._value(bias[state])}"
            if own.by_gain:
                lead = "the gain g where each action leads, since somewhere a better gain can be reached"
                sums = {action: self._mean(action, values) for action in actions}
            else:
                lead = "each action's reward less the gain g, and the bias h where it leads"
                lead += " (those that lose gain are left out)" * (
                    len(actions) < len(self.model.actions_of(state))
                )
                sums = {a: f"{self._excess(a, values[state])} + {self._mean(a, bias)}" for a in actions}
        old, new = (f"“{self.action_name(action)}”" for action in (played, chosen))
        outcome = f"It keeps {old}: no other is better." if chosen == played else f"It switches to {new}."
        return [
            Formula(f"Evaluate. The policy plays {old} here, and its equations give:", value),
            Formula(f"Improve, by {lead}. {outcome}", _aligned(self._options(sums, results, [chosen]))),
        ]

    def _excess(self, action: int, gain: float) -> str:
        time = rf" \cdot {_factor(float(self.mdp.times[action]))}" * self._clocked
        return f"{self._reward(action)} - {_bracketed(self._value(gain))}{time}"
