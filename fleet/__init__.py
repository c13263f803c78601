"""The control centre for many stations."""
