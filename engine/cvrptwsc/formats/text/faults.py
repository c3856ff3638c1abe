"""A workbook's cell that has no proper value reaches the readers as text that names it.

No reader takes that text for a number, a date or a comment, and in a column that is not used it does no harm.
"""

import re

_FAULT = re.compile(r"<(?:error (\S{1,20})|no value) in cell ([A-Z]+\d+)>")


def fault_text(cell: str, error: str) -> str:
    """For an error such as #N/A or, without one, a formula that was never calculated."""
    return f"<error {''.join(error.split())[:20]} in cell {cell}>" if error else f"<no value in cell {cell}>"


def fault_in(text: str) -> str | None:
    """The refusal of the first such cell that the text holds."""
    if not (match := _FAULT.search(text)):
        return None
    if match[1]:
        return f"cell {match[2]} has the error {match[1]!r}; correct it, or type its value"
    return (
        f"cell {match[2]} has a formula with no value; open the workbook in a spreadsheet, recalculate it "
        "and save it"
    )
