"""Branches of equilibria and cycles, stable or not. docs/methods.md explains the methods."""
