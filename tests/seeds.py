import os

import pytest

EXHAUSTIVE = bool(os.environ.get("LINEGRAPH_EXHAUSTIVE"))


def seeds(quick, exhaustive, long=None):
    """The seeds of a property test.

    `make test` takes the first `quick`, and `make test-long` goes on to `long`, which is by default a tenth of the
    `exhaustive` ones. `make test-long EXHAUSTIVE=1` takes them all.
    """
    count = exhaustive if EXHAUSTIVE else long or max(2 * quick, exhaustive // 10)
    return [pytest.param(seed, marks=pytest.mark.long if seed >= quick else ()) for seed in range(count)]
