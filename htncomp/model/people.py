"""How a head count is written in a message."""


def people_text(count: float) -> str:
    """Whole from 1,000 up, and otherwise to four significant figures."""
    return f"{count:,.0f}" if abs(count) >= 1000 else f"{count:.4g}"
