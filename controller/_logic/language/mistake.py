"""What is wrong with a rule, and where."""

from hydraulics.errors import InputError


class RuleError(InputError):
    """`at` counts characters from zero."""

    def __init__(self, at: int, message: str) -> None:
        super().__init__(message)
        self.at = at

    def within(self, text: str) -> str:
        """The message, after the place of the mistake."""
        line, column = text.count("\n", 0, self.at) + 1, self.at - text.rfind("\n", 0, self.at)
        place = f"line {line}, column {column}" if "\n" in text.strip() else f"column {column}"
        return f"{place}: {self}"
