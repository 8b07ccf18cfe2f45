"""Other solvers, each set up as well as we know how. All but SciPy are optional."""
