"""Turns the bytes of a text file into text, however an editor or spreadsheet saved it."""

import codecs
import unicodedata


def decode_unicode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with any line end. Raises UnicodeError for anything else."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[:200].count(0) > len(data[:200]) / 5:  # UTF-16 with no mark: Latin letters have a zero byte.
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    else:
        encoding = "utf-8"
    return _plain(data.decode(encoding))


def decode_windows(data: bytes) -> str:
    """The code page of Windows in Western Europe, the Americas and much of Africa."""
    return _plain(data.decode("cp1252", errors="replace"))


def _plain(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)
