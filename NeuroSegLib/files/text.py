"""Text files, however they were saved."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.limits import MOST_TEXT_BYTES, unreadable

MARKS = {  # UTF-32 first, since its mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows-1252 decodes nearly anything. A run of accents is another code page, and a UTF-8 pair is damaged UTF-8.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
# The letters of Windows-1250 come out as signs, or as Western letters where no Western language has them.
CENTRAL_EUROPEAN = re.compile(
    r"""
    [£¥¯¹³¼¾ªº][a-z] | [a-z][£¥¯¹¼¾¿] | (?<![cm])[a-z]³ | [aeiou][a-z]³   # Łukasz as £ukasz
    | ÿ[a-z] | œ(?![iu]) | [aeiouy]æ | [a-z]þ                             # Kovačić as Kovaèiæ
    | è[aeioukyáéíý] | [aou]è\b | \bè[a-z] | [ìòù][a-záíý]                # Němec as Nìmec
    | ø[aeiouáéíý] | [aeiouáéíý]ø                                         # Dvořák as Dvoøák
    | ñ(?![aeiouáéíóú]) | õ(?!e) | ã[a-df-np-rt-z]                        # Győr as Gyõr
    """,
    re.IGNORECASE | re.VERBOSE,
)


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and else Windows-1252."""
    return decoded(path)[0]


def decoded(path: Path) -> tuple[str, str]:
    """As `read_text`, with a note for the user if letters rest on the guess of a code page."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_TEXT_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    if len(content) > MOST_TEXT_BYTES:
        raise InputError(f"{path} is larger than {MOST_TEXT_BYTES // 10**6} MB.", "Check that it is the right file.")
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        guessed = encoding == "cp1252"
        if "\0" not in text and not (guessed and CENTRAL_EUROPEAN.search(text)):
            word = re.search(r"\w*[^\W\x00-\x7f]\w*", text) if guessed else None
            note = f"{path.name} was read as Windows-1252. If {word[0]} is misspelt, save it as UTF-8." if word else ""
            return text.replace("\ufeff", "").rstrip("\x1a"), note
    raise InputError(
        f"{path} is not text in UTF-8, UTF-16 or Windows-1252.", "Save it as UTF-8; from a spreadsheet, as CSV UTF-8."
    )


def json_object(path: Path) -> dict[str, Any]:
    """The object in a JSON file that may be absent or damaged, in which case it is empty."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in MARKS.items():
        if content.startswith(mark):
            return [encoding]
    if content.count(0) > len(content) / 4:
        return ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    return ["utf-8"] if NOT_WESTERN.search(content) else ["utf-8", "cp1252"]
