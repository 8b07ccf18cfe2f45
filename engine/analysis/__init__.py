"""What a scenario does, found with the solver. Nothing here asks which model it is."""
