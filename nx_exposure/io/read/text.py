"""From the bytes of a file to its text."""

import codecs
import re

from ...graphs.doubts import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def line_at(text: str, position: int) -> int:
    """Return the number of the line that holds a character."""
    return text.count("\n", 0, position) + 1


def decode(data: bytes, encoding: str | None, name: str) -> str:
    """Return a file's text, with a newline for every line end."""
    text = _decode(data, encoding, name).lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise ValueError(
            f"line {line_at(text, text.index(chr(0)))} holds a zero byte, so this is not text. "
            "Save the network as CSV, GML, GraphML, GEXF or Pajek."
        )
    if "\ufeff" in text:  # Joined files carry a byte-order mark at each seam.
        text = text.replace("\n\ufeff", "\n")
    if text.startswith("```") and text.rstrip().endswith("\n```"):  # Pasted from Markdown.
        text = text[text.index("\n") : text.rindex("```")]
    if not text or text.isspace():
        raise ValueError("the file is empty.")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 400) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data[:200])
    # A declaration that is legible as ASCII is not in UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _decode(data: bytes, encoding: str | None, name: str) -> str:
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown. Save the file as UTF-8.") from None
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
    problem = f"line {line} is not valid {encoding or 'UTF-8'}"
    advice = "save the file as UTF-8, or pass its code page as encoding="
    # In a file that is partly UTF-8, any one code page would give some names two spellings.
    if encoding is None and b"\0" not in data and data.decode(errors="ignore").isascii():
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            warn(f"{name}: {problem}; it is read as Windows-1252. If names look wrong, {advice}.")
            return text
    raise ValueError(f"{problem}; {advice}.")
