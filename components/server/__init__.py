"""Cache, scheduling, limits, logs and launching. It knows no view."""
