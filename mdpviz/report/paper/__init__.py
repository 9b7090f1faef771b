"""Figures that stand alone, in a paper or a notebook: a request, its drawing, and the files made of it."""
