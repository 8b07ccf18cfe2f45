"""Where nothing changes, and how stable that is."""
