"""XML in any encoding. Python's parser itself takes only UTF-8, UTF-16 and single-byte code pages."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from coloc.files.spreadsheets.encodings import wide_encoding

_DECLARED = re.compile(rb"<\?xml[^>]*encoding\s*=\s*[\"']([\w.:-]+)")
_AS_WINDOWS_MEANS = {
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
}


def parse_xml(file: Path) -> ElementTree.Element:
    """The root, with namespaces taken off the tags."""
    root = ElementTree.fromstring(_decode(file.read_bytes()).lstrip("\ufeff \t\r\n").rstrip("\0\x1a"))
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2]
    return root


def _decode(content: bytes) -> str:
    if wide := wide_encoding(content):
        return content.decode(wide)
    candidates = []
    if declared := _DECLARED.match(content.lstrip()):  # a byte order mark overrules it
        with suppress(LookupError):
            name = codecs.lookup(declared[1].decode().lower().replace("windows-31j", "cp932")).name
            if not name.startswith("utf"):
                candidates += [name, _AS_WINDOWS_MEANS.get(name, name)]
    for encoding in [*candidates, "utf-8"]:
        with suppress(UnicodeError, LookupError):
            return content.decode(encoding)
    return content.decode("latin-1")  # Tags and numbers are ASCII, and equal class names stay equal.
