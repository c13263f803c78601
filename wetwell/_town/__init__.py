"""The simulated town of `wetwell fleet demo`."""
