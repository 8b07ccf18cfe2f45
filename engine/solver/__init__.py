"""From a system of equations to tapes, and batches of runs on them."""
