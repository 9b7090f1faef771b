"""The kinds of model that modelling languages can describe, and which of them are read."""

from solver.errors import InputError
from solver.numbers import quoted

READ_TYPES = {
    "mdp": "mdp",
    "nondeterministic": "mdp",
    "dtmc": "dtmc",
    "probabilistic": "dtmc",
    "ctmc": "ctmc",
    "stochastic": "ctmc",
    "ctmdp": "ctmdp",
    "ma": "ma",
    "markov automaton": "ma",
}
CONTINUOUS_TIME = ("ctmc", "ctmdp", "ma")
OTHER_TYPES = {
    "pomdp": "a partially observable MDP (POMDP)",
    "pta": "a probabilistic timed automaton (PTA)",
    "popta": "a partially observable timed automaton (POPTA)",
    "smg": "a stochastic game (SMG)",
    "csg": "a concurrent stochastic game (CSG)",
    "idtmc": "a Markov chain with intervals for probabilities (IDTMC)",
    "imdp": "an MDP with intervals for probabilities (IMDP)",
    "ipomdp": "a partially observable MDP with intervals for probabilities (IPOMDP)",
    "lts": "a labelled transition system (LTS)",
}


def type_refusal(kind: str) -> str:
    named = OTHER_TYPES.get(kind.lower(), f"of type {quoted(kind)}")
    return f"The model is {named}. mdpviz reads MDPs, Markov chains and Markov automata."


def check_model_type(kind: str) -> str:
    if kind.lower() not in READ_TYPES:
        raise InputError(type_refusal(kind))
    return READ_TYPES[kind.lower()]
