import sys
from pathlib import Path

import pytest

import coloc.selection
from coloc.media import Source
from coloc.model import ModelSettings
from coloc.preloading import Preloader
from solvers.regions import PathPolytope, SimplexProduct


@pytest.mark.parametrize(("kind", "region"), [("photo", SimplexProduct), ("video", PathPolytope)])
def test_it_solves_once_over_the_region_that_the_run_will_need(monkeypatch, kind, region):
    select, solved, interval = coloc.selection.select, [], sys.getswitchinterval()
    monkeypatch.setattr("coloc.selection.select", lambda model: solved.append((model, select(model))))
    preloader = Preloader(ModelSettings(kernel="cosine"), [Source("a", kind, Path("a"))])
    preloader.start()
    preloader.start()
    preloader.wait()
    assert [type(model.region) for model, _ in solved] == [region]
    assert sys.getswitchinterval() == pytest.approx(interval, rel=1e-2)
