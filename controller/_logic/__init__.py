"""The user's rules: what they may read, and what they may ask for."""
