"""Sets up the scan, which is the search for weights, penalties and via. `kernels/scan.py` has its loop."""

from linegraph.search.scan.scanner import Scanner

__all__ = ["Scanner"]
