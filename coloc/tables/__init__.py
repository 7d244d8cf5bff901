"""CSV files of boxes, as coloc writes them and as spreadsheets save them again."""

from coloc.tables.cells import BOXES_COLUMNS, Box, name_cell, number_cell
from coloc.tables.reading import Row, Table
from coloc.tables.sources import SourceNames

__all__ = ["BOXES_COLUMNS", "Box", "Row", "SourceNames", "Table", "name_cell", "number_cell"]
