import warnings

import pytest

from solvers import ConvergenceWarning, minimize


@pytest.fixture
def run():
    """`minimize` for runs of a set length. Any other warning, such as an overflow, is an error."""

    def run(*arguments, **options):
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", ConvergenceWarning)
            return minimize(*arguments, **options)

    return run
