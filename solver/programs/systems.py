"""Occupation-measure linear programs, in the variables y_a, y_s and x_a of the paper (see `solver`).

The margin t says how far inside the target is, in units of each objective's `scale`. A total is
Σ y_a·r(a). With a clock, x_a counts uses per unit of it.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.graph import EndComponents
from solver.model import Model
from solver.model.requirement import Side
from solver.programs.program import SINGLE, Constraints, LinearProgram, Variables

if TYPE_CHECKING:
    from scipy import sparse


def _indicator(rows: IntArray, n_rows: int) -> "sparse.csr_array":
    from scipy import sparse

    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(n_rows, len(rows)))


def _ones(variables: Variables) -> FloatArray:
    return np.ones((1, len(variables.indices)))


class Systems:
    """The programs of one model, whose states are all reachable. Its last columns are those of `sides`."""

    def __init__(
        self, model: Model, mecs: EndComponents, scale: FloatArray, sides: Sequence[Side] = ()
    ) -> None:
        from scipy import sparse

        self._sides = dict(enumerate(sides, len(model.objectives) - len(sides)))
        self._model, self._mecs, self._scale = model, mecs, scale
        self._signs = np.array([objective.sign for objective in model.objectives])
        self._inside_states = np.flatnonzero(mecs.of_state >= 0)
        self._inside_actions = np.flatnonzero(mecs.of_action >= 0)
        clock = model.clock(exact=False)
        self._clock = np.ones(model.n_actions) if clock is None else clock
        self._transient = Variables("y", "action", np.arange(model.n_actions))
        self._margin = Variables("t", "nothing", SINGLE)
        # Flow out of a state minus flow into it. Self-loops are left out, so that 1 − p is never formed.
        source = model.state_of_action[model.action_of_outcome]
        moving = source != model.successors
        chances, actions = model.probabilities[moving], model.action_of_outcome[moving]
        self._outflow = sparse.csc_array(
            (
                np.concatenate([chances, -chances]),
                (np.concatenate([source[moving], model.successors[moving]]), np.tile(actions, 2)),
            ),
            shape=(model.n_states, model.n_actions),
        )

    def expectation(self, target: FloatArray) -> LinearProgram:
        """System L with a margin."""
        switching, recurrent = self._copy("")
        return self._widest_margin(
            [self._transient, switching, recurrent],
            [
                *self._transient_rows([switching]),
                *self._recurrent_rows(switching, recurrent),
                self._goal([recurrent], target),
                *self._required([recurrent]),
            ],
        )

    def weighted(self) -> LinearProgram:
        """System L without a target, for an objective to be given when it is solved."""
        switching, recurrent = self._copy("")
        constraints = [*self._transient_rows([switching]), *self._recurrent_rows(switching, recurrent)]
        return LinearProgram([self._transient, switching, recurrent], constraints, {})

    def within_mec(self, mec: int, target: FloatArray) -> LinearProgram:
        """The MEC is good for the target exactly when the margin is not negative."""
        recurrent = Variables("x", "action", self._mecs.actions[mec])
        whole = Constraints(
            "total",
            "The shares of time sum to 1" if not self._model.plain else "The frequencies sum to 1",
            "nothing",
            SINGLE,
            {recurrent: self._times(recurrent)},
            1.0,
        )
        balance = self._balance(recurrent, np.flatnonzero(self._mecs.of_state == mec))
        ends = {i: float(s.threshold) for i, s in self._sides.items() if s.sure or s.requirement.every_run}
        rows = [whole, balance, self._goal([recurrent], target), *self._on_average([recurrent], ends)]
        return self._widest_margin([recurrent], rows)

    def reachability(self, terminal_rewards: FloatArray) -> LinearProgram:
        """The best expected terminal reward; with 1 in each good MEC, the best probability."""
        switching, _ = self._copy("")
        objective = {switching: terminal_rewards[self._mecs.of_state[self._inside_states]]}
        return LinearProgram([self._transient, switching], self._transient_rows([switching]), objective)

    def combined(self, floor: FloatArray, nu: float, expect: FloatArray | None) -> LinearProgram:
        """Expectation `expect`, while a guaranteed copy of mass ν stays above `floor` in every MEC.

        Without `expect`, that mass is maximised.
        """
        (switching_g, recurrent_g), (switching_f, recurrent_f) = self._copy("g"), self._copy("f")
        meaning = "In each end component the guaranteed runs meet the floor"
        variables = [self._transient, switching_g, switching_f, recurrent_g, recurrent_f]
        rows = [
            *self._transient_rows([switching_g, switching_f]),
            *self._recurrent_rows(switching_g, recurrent_g),
            *self._recurrent_rows(switching_f, recurrent_f),
            self._in_each_mec("floor", meaning, recurrent_g, dict(enumerate(floor))),
            *self._required([recurrent_g, recurrent_f]),
        ]
        if expect is None:
            return LinearProgram(variables, rows, {recurrent_g: self._times(recurrent_g)[0]})
        enough = Constraints(
            "chance",
            "Enough runs are guaranteed",
            "nothing",
            SINGLE,
            {recurrent_g: self._times(recurrent_g)},
            nu,
            1,
        )
        return self._widest_margin(variables, [*rows, enough, self._goal([recurrent_g, recurrent_f], expect)])

    def _in_each_mec(
        self, key: str, meaning: str, recurrent: Variables, bounds: dict[int, float]
    ) -> Constraints:
        from scipy import sparse

        count, columns = self._mecs.count, np.array(list(bounds))
        in_mec = _indicator(self._mecs.of_action[self._inside_actions], count)
        earned = self._model.rewards[self._inside_actions][:, columns]
        surplus = earned - self._times(recurrent).T * np.array(list(bounds.values()))
        by_objective = sparse.vstack([in_mec * column for column in surplus.T], format="csr")
        return Constraints(
            key,
            meaning,
            "mec and objective",
            (np.arange(count)[:, None] * len(self._signs) + columns).ravel(),
            {recurrent: by_objective[np.arange(len(columns) * count).reshape(-1, count).T.ravel()]},
            relation=np.tile(self._signs[columns], count),
            scale=np.tile(self._scale[columns], count),
        )

    def _required(self, recurrents: list[Variables]) -> list[Constraints]:
        every_run, on_average = (
            {i: float(s.threshold) for i, s in self._sides.items() if s.requirement.every_run == wanted}
            for wanted in (True, False)
        )
        meaning = "In each end component the runs meet what is required of every run"
        return self._on_average(recurrents, on_average) + [
            self._in_each_mec("every" + own.copy, meaning + _COPIES[own.copy], own, every_run)
            for own in (recurrents if every_run else ())
        ]

    def _on_average(self, recurrents: list[Variables], bounds: dict[int, float]) -> list[Constraints]:
        if not bounds:
            return []
        columns, right = np.array(list(bounds)), np.array(list(bounds.values()))
        terms, signs, scale = self._earned(recurrents, columns), self._signs[columns], self._scale[columns]
        return [
            Constraints("require", "The requirements hold", "objective", columns, terms, right, signs, scale)
        ]

    def _earned(self, recurrents: list[Variables], columns: IntArray) -> dict[Variables, FloatArray]:
        rewards, sums = self._model.rewards[:, columns], self._model.sums[columns]
        earned = {recurrent: rewards[recurrent.indices].T for recurrent in recurrents}
        return earned | ({self._transient: (rewards * sums).T} if sums.any() else {})

    def _times(self, recurrent: Variables) -> FloatArray:
        return self._clock[None, recurrent.indices]

    def _copy(self, copy: str) -> tuple[Variables, Variables]:
        return (
            Variables("y", "state", self._inside_states, copy),
            Variables("x", "action", self._inside_actions, copy),
        )

    def _widest_margin(self, variables: list[Variables], constraints: list[Constraints]) -> LinearProgram:
        return LinearProgram([*variables, self._margin], constraints, {self._margin: np.ones(1)})

    def _transient_rows(self, switchings: list[Variables]) -> list[Constraints]:
        states = np.arange(self._model.n_states)
        stopping = dict.fromkeys(switchings, _indicator(self._inside_states, len(states)))
        return [
            Constraints(
                "flow",
                "On the way, what enters a state leaves it or settles there",
                "state",
                states,
                {self._transient: self._outflow, **stopping},
                (states == self._model.initial).astype(float),
            ),
            Constraints(
                "settle", "Every run settles", "nothing", SINGLE, {y: _ones(y) for y in switchings}, 1.0
            ),
        ]

    def _recurrent_rows(self, switching: Variables, recurrent: Variables) -> list[Constraints]:
        mecs = self._mecs
        match = Constraints(
            "mass" + recurrent.copy,
            "The chance of settling in an end component is the time spent there" + _COPIES[recurrent.copy],
            "mec",
            np.arange(mecs.count),
            {
                switching: _indicator(mecs.of_state[self._inside_states], mecs.count),
                recurrent: -_indicator(mecs.of_action[self._inside_actions], mecs.count)
                * self._times(recurrent),
            },
        )
        return [match, self._balance(recurrent, self._inside_states)]

    def _balance(self, recurrent: Variables, states: IntArray) -> Constraints:
        return Constraints(
            "balance" + recurrent.copy,
            "In the long run a state is left as often as it is entered" + _COPIES[recurrent.copy],
            "state",
            states,
            {recurrent: self._outflow[:, recurrent.indices].tocsr()[states]},
        )

    def _goal(self, recurrents: list[Variables], target: FloatArray) -> Constraints:
        columns = np.arange(len(target))
        signs, scale = self._signs[columns], self._scale[columns]
        return Constraints(
            "goal",
            f"The {'objectives' if self._model.sums.any() else 'averages'} meet the target, with a margin",
            "objective",
            columns,
            {**self._earned(recurrents, columns), self._margin: -(signs * scale)[:, None]},
            target,
            signs,
            scale,
        )


_COPIES = {"": "", "g": " (guaranteed runs)", "f": " (free runs)"}
