"""Measurements of speed, memory and the sizes of the tests. `docs/speed.md` gives the commands."""
