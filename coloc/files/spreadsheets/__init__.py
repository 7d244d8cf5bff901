"""CSV files of boxes, as coloc writes them and as spreadsheets save them again."""

from coloc.files.spreadsheets.cells import (
    BOXES_COLUMNS,
    INSTANCES_COLUMNS,
    LABEL_COLUMNS,
    name_cell,
    number_cell,
)
from coloc.files.spreadsheets.reading import Row, Table
from coloc.files.spreadsheets.sources import SourceNames

__all__ = [
    "BOXES_COLUMNS",
    "INSTANCES_COLUMNS",
    "LABEL_COLUMNS",
    "Row",
    "SourceNames",
    "Table",
    "name_cell",
    "number_cell",
]
