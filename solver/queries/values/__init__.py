"""The optimal value of every state and action, for one weighting of the objectives.

V(s) is the best that a run which *begins* in s can get, as in Puterman, PRISM and Storm. `product` unfolds
the monitors from every state, `optimum` solves that with the engines, `bias` ranks what ties in the long run,
and `table` puts them together in the user's terms.
"""
