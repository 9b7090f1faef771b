"""Markov decision processes with several long-run average objectives: arrays in, frozen results out.

**The problem.** An MDP has states s, actions a that each belong to one state, a distribution δ(a) over
next states, a reward vector r(a) with k entries, and an initial state s₀. A run's *mean payoff* is the
lim inf of its average reward. Given a target v and a probability ν, is there a strategy with

- *expectation:* E[mean payoff] ≥ v,
- *satisfaction:* P[mean payoff ≥ v] ≥ ν, or
- *both:* P[mean payoff ≥ v] ≥ ν and E[mean payoff] ≥ u?

**Notation.** A *policy* is a pure memoryless strategy. Almost every run ends in a maximal end component
(MEC) and, under a finite-memory strategy, in a *bottom class* of the strategy's Markov chain. For weights
w ≥ 0, g is the gain and h the bias of w·r. The paper's system L has three families of variables:

- y_a, the *transient occupation measure*: how often a is played before the run switches for good;
- y_s, the *switching probability*: the chance that it switches in s;
- x_a, the *recurrent frequency*: the long-run share of steps that play a.

Every objective is maximised everywhere but in `model` and `queries`; `queries.normalisation` flips the signs.
A "yes" rests on an under-approximation, whose points are policies' values, and a "no" on an
over-approximation, whose halfspaces are proven bounds. Between the two the answer is None.

**Sources.** "The paper" is Brázdil, Brožek, Chatterjee, Forejt and Kučera, *Markov Decision Processes with
Multiple Long-run Average Objectives*, LMCS 10(1:13), 2014, with the corrections in docs/how-it-works.md.
Both at once: Chatterjee, Komárková and Křetínský, LICS 2015. Refinement by weights: Quatmann and Katoen,
TACAS 2021.
"""
