"""Where runs end up. docs/methods.md explains the tests that decide it."""
