"""Users' text in a spreadsheet's cell."""

import re

# A spreadsheet may split a line at any of these, whatever separator and quotes we chose.
_FORMULA = re.compile(r"""((?:^|[,;\t\r\n])(?:"|[^\S\t\r\n])*)(?=[-=+@＝＋－＠])""")


def inert(text: str) -> str:
    """The text, with no part that could be taken for a formula."""
    return _FORMULA.sub(r"\1'", text)
