"""A simulated class, for the load test: `page` sends what a real page does, `students` drive it."""
