"""A PASCAL VOC set: an XML file for each picture."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

from coloc.files.annotations.voc import is_voc_root, read_object, read_size
from coloc.files.entries import Place
from coloc.files.examples.documents import read_xml
from coloc.files.examples.sets import Annotated, Mark, PictureFolders, is_file, swapped, written_path

LABEL_FOLDERS = ("annotations", "annotation", "labels", "xml", "xmls")
PICTURE_FOLDERS = ("JPEGImages", "images", "Images")


def read_voc(files: Sequence[Path]) -> tuple[list[Annotated], list[Path]]:
    """Also gives the pictures that have no XML file."""
    folders, pictures = PictureFolders(), []
    for file in files:
        root = _root(file)
        stated = written_path(root.findtext("filename", "").strip()).name
        beside = [file.parent, *swapped(file.parent, LABEL_FOLDERS, PICTURE_FOLDERS), file.parent.parent]
        picture = folders.find(file, beside, stated)
        # The name inside the file comes second, as it goes stale when pictures are renamed.
        if picture is None and not is_file(file.with_name(f"{Path(stated).stem}{file.suffix}")):
            picture = next(filter(is_file, (folder / stated for folder in beside)), None)
        name = written_path(file.as_posix())
        pictures.append(Annotated(name, picture, Place(file), list(_marks(root, file)), read_size(root)))
    return pictures, folders.unlabelled(pictures)


def _root(file: Path) -> ElementTree.Element:
    root = read_xml(file)
    if not is_voc_root(root):
        raise Place(file).error("this is not PASCAL VOC XML, nor CVAT's; export the set as one of them")
    return root


def _marks(root: ElementTree.Element, file: Path) -> Iterator[Mark]:
    """A `difficult` object counts as any other: left out, it would be taught as background."""
    for number, node in enumerate(root.iterfind("object"), 1):
        place = Place(file, f"object {number}")
        try:
            name, box = read_object(node)
        except ValueError as error:
            raise place.error("its bndbox needs xmin, ymin, xmax and ymax, each min below its max") from error
        yield Mark(box, name, place)
