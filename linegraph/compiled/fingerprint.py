"""Numba renews a cached kernel only when its own file changes. A fingerprint covers all that it is made of."""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from numba.core.dispatcher import Dispatcher


@cache
def fingerprint_of(module: str) -> str:
    """Of a module that has got past its imports: its text, the constants that it imports, and so for its parts."""
    digest, pending, seen = hashlib.sha256(), [module, __package__], set()
    while pending:
        if (name := pending.pop()) not in seen:
            seen.add(name)
            digest.update(Path(str(sys.modules[name].__file__)).read_bytes())
            for part in _parts(name):
                digest.update(part.encode())
                pending += [part] * (part in sys.modules)
    return digest.hexdigest()[:12]


def _parts(module: str) -> Iterator[str]:
    """The names of the modules whose code it uses, and descriptions of its other values."""
    for name, value in sorted(vars(sys.modules[module]).items()):
        if isinstance(value, Dispatcher):
            yield value.py_func.__module__
        elif isinstance(value, type) and hasattr(value, "_fields"):
            yield value.__module__ if "kernels" in value.__module__ else f"{value} {value._fields}"
        elif isinstance(value, int | float | np.generic | np.dtype):
            yield f"{name} = {value!r}"
