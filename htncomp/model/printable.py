"""Users' text without the characters that a terminal would act on, or that XML cannot hold."""

import re

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str, stand_in: str = " ") -> str:
    """Tabs and line feeds are kept."""
    return _UNPRINTABLE.sub(stand_in, text.replace("\r\n", "\n"))
