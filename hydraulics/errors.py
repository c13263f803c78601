"""The one exception for input that cannot be used."""

__all__ = ["InputError"]


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is fit to show to a user."""
