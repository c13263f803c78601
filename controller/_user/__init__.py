"""The user's own inputs and outputs: their totals, their events and their status."""
