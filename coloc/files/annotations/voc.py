"""The parts of a PASCAL VOC XML file."""

import math
from pathlib import Path
from xml.etree import ElementTree

from coloc.core.labels import Box
from coloc.files.annotations.xml_text import parse_xml


def is_voc(file: Path) -> bool:
    """False for other XML, such as cameras write beside their clips. A damaged file may be VOC."""
    try:
        return is_voc_root(parse_xml(file))
    except (OSError, ValueError, ElementTree.ParseError):
        return True


def is_voc_root(root: ElementTree.Element) -> bool:
    return root.tag.lower() == "annotation" or root.find("object/bndbox") is not None


def read_size(root: ElementTree.Element) -> tuple[float, float] | None:
    """Tools that do not know the size leave it out, or write 0 or a word."""
    try:
        width, height = (float(root.findtext(f"size/{side}", "")) for side in ("width", "height"))
    except ValueError:
        return None
    return (width, height) if 0 < width < math.inf and 0 < height < math.inf else None


def read_object(node: ElementTree.Element) -> tuple[str, Box]:
    x0, y0, x1, y1 = (float(node.findtext(f"bndbox/{edge}", "")) for edge in ("xmin", "ymin", "xmax", "ymax"))
    if not (x0 <= x1 and y0 <= y1):
        raise ValueError("a box is inside out")
    # VOC counts from 1, and includes the last pixel.
    return node.findtext("name", "").strip(), (x0 - 1, y0 - 1, x1, y1)
