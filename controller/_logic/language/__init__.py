"""Expressions of IEC 61131-3 Structured Text, with units. It knows nothing of stations."""
