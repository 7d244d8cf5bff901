"""Boxes drawn on pictures, contact sheets and overlay videos."""

from coloc.drawing.marks import draw_box
from coloc.drawing.overlay import write_overlay
from coloc.drawing.sheets import contact_sheet

__all__ = ["contact_sheet", "draw_box", "write_overlay"]
