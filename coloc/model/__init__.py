"""The co-localization model of the thesis's chapter 4: candidates in, a quadratic programme out."""

from coloc.model.settings import ModelSettings

__all__ = ["ModelSettings"]
