"""Label files as text, JSON or XML, with errors that say where."""

import json
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from coloc.files.annotations.xml_text import parse_xml
from coloc.files.entries import Place
from coloc.files.spreadsheets.encodings import wide_encoding


def read_json(file: Path) -> Any:
    try:
        return json.loads(file.read_bytes())
    except json.JSONDecodeError as error:
        place = Place(file, f"line {error.lineno}")
        raise place.error(f"this is not JSON ({error.msg}); mend it, or export the set again") from error
    except (ValueError, RecursionError) as error:
        raise Place(file).error("this is not JSON text; save it as UTF-8, or export the set again") from error


def read_xml(file: Path) -> ElementTree.Element:
    try:
        return parse_xml(file)
    except (ValueError, ElementTree.ParseError) as error:
        raise Place(file).error(f"this is not XML ({error}); mend or remove it") from error


def read_lines(file: Path) -> list[str]:
    content = file.read_bytes()
    try:
        text = content.decode(wide_encoding(content) or "utf-8")
    except UnicodeError as error:
        raise Place(file).error("this is not Unicode text; save it as UTF-8") from error
    return re.split(r"\r\n|\r|\n", text.lstrip("\ufeff").rstrip("\x1a"))


def start_of(file: Path) -> str:
    with file.open("rb") as opened:
        content = opened.read(4096)
    return content.decode(wide_encoding(content) or "utf-8", errors="replace").lstrip("\ufeff")
