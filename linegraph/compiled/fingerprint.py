"""Fingerprints of all that a kernel is made of, which tell when its cached machine code is out of date.

Numba by itself renews a cached kernel only when the kernel's own file changes.
"""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from numba.core.dispatcher import Dispatcher


@cache
def fingerprint_of(module: str) -> str:
    """A short hash of a module's text and constants, and those of every module whose compiled code it uses.

    The module must have got past its imports.
    """
    digest = hashlib.sha256()
    pending = [module, __package__]
    seen = set()
    while pending:
        if (name := pending.pop()) not in seen:
            seen.add(name)
            digest.update(Path(str(sys.modules[name].__file__)).read_bytes())
            for part in _parts(name):
                digest.update(part.encode())
                if part in sys.modules:
                    pending.append(part)
    return digest.hexdigest()[:12]


def _parts(module: str) -> Iterator[str]:
    """What a module's kernels depend on: the names of modules, and descriptions of constants and named tuples."""
    for name, value in sorted(vars(sys.modules[module]).items()):
        if isinstance(value, Dispatcher):
            yield value.py_func.__module__
        elif isinstance(value, type) and hasattr(value, "_fields"):
            yield value.__module__ if "kernels" in value.__module__ else f"{value} {value._fields}"
        elif isinstance(value, int | float | np.generic | np.dtype):
            yield f"{name} = {value!r}"
