"""Pumping when power is cheap. `planner` and `duties` run outside the scan, and the rest in it."""
