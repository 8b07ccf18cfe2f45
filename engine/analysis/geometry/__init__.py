"""Curves and surfaces among the states: nullclines and the switching manifold."""
