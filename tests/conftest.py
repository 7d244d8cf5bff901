import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of third-party data sets, which the repository does not hold."""
    folder = os.environ.get("COLOC_DATA")
    if not folder:
        pytest.skip("COLOC_DATA does not name the folder of data sets (see data/README.md)")
    return Path(folder)
