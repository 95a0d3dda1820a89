"""Read a study file, as people save and type it, into nested tables."""

import re
import tomllib
from pathlib import Path

from hpmuq.core.errors import InputError, located
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.files.reading import GUESSED, decode, read_bytes
from hpmuq.study.document import PATH_KEYS, Document, check_nesting, check_path

_LARGEST_FILE = 1_000_000
_SHOWN = 200  # characters of a faulty line


def read_document(path: Path) -> tuple[Document, tuple[ResultWarning, ...]]:
    """Read a TOML file in any common encoding and with any line ends, and say what was guessed."""
    content = read_bytes(path, _LARGEST_FILE)
    with located(path):
        text, encoding = decode(content)
        text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a")
        text = re.sub("[\u00a0\u202f]", " ", text)  # pasted non-breaking spaces
        check_nesting(text)
        try:
            document = tomllib.loads(text)
        except ValueError as error:
            hint = _syntax_hint(text, error, encoding)
            raise InputError(f"not valid TOML: {error}{hint}") from None
        for key in PATH_KEYS:
            section, name = key.split(".")
            if isinstance(table := document.get(section), dict):
                check_path(key, table.get(name))
    return document, _garbled(document) if encoding == GUESSED else ()


def _garbled(document: Document) -> tuple[ResultWarning, ...]:
    """A warning about free text. A garbled unit, path or class is refused for not being found."""
    groups = document.get("groups")
    free = [str(document.get("title")), *(groups if isinstance(groups, dict) else ())]
    if not (odd := [f"'{text}'" for text in free if not text.isascii()]):
        return ()
    message = f"The study was read as Windows-1252; if {listed(odd)} is garbled, save it as UTF-8."
    return (ResultWarning("encoding_guessed", message),)


def _syntax_hint(text: str, error: Exception, encoding: str) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()
    if line.startswith("```"):
        remedy = "remove the lines of backticks, which came along with the pasted text"
    elif re.search("[“”‘’„]", line):
        remedy = 'use straight quotes (")'
    elif "\\" in line:
        remedy = "a backslash is an escape here; write a path with / or in single quotes"
    elif re.search(r"=\s*[-+\d.]+,\d", line):
        remedy = "write a decimal point"
    elif "overwrite" in str(error) or "twice" in str(error):
        remedy = "give each key and section once"
    else:
        remedy = 'write key = value, with text and quantities in quotes, like "200 kW"'
    if encoding == GUESSED and not line.isascii():
        remedy = f"the file is not UTF-8, so save it as that; if the error stays, {remedy}"
    return f"\n    {line[:_SHOWN]}\n  {remedy}"
