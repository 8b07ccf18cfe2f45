"""What runs do: one trajectory, or a sweep of many."""
