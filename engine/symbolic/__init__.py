"""Expressions as a shared graph, and calculus on it."""
