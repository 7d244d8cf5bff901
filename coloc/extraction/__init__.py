"""From files to keyframes: one pass over each source fills a cache, which the later stages read."""

from coloc.extraction.footage import Footage, extract

__all__ = ["Footage", "extract"]
