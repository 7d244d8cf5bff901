"""The co-localization model of Nazari's thesis, chapter 4: candidates in, a quadratic programme out.

similarity.py       (4.1)           boxes that look alike
prior.py            (4.3)           boxes that look like objects
discriminative.py   (4.6)           boxes that a classifier can tell from the rest
appearance.py, low_rank.py          (4.1) and (4.6) as one set of factors, which row_store.py keeps
temporal.py         (4.8), (4.9)    boxes that follow one another
layers.py                           the variables, their weights, and hints
absence.py                          the "no box" candidate
settings.py                         the terms' weights
build.py            (4.7), (4.12)   the terms' sum
energy.py, tolls.py                 the form that the sum is kept in
"""

from typing import TYPE_CHECKING

from coloc.joint.model.settings import ModelSettings

__all__ = ["Model", "ModelSettings", "build_model"]

if TYPE_CHECKING:
    from coloc.joint.model.build import Model, build_model
else:

    def __getattr__(name: str) -> object:
        """Import on first use: a preset needs the settings alone, and the rest loads scipy and numba."""
        if name in __all__:
            from coloc.joint.model import build

            return getattr(build, name)
        raise AttributeError(f"module 'coloc.joint.model' has no attribute {name!r}")
