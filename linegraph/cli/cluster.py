"""The option --scheduler, by which a command runs on a Dask cluster."""

from contextlib import AbstractContextManager, nullcontext
from typing import Annotated, Any

from typer import Option

from linegraph.model.errors import QueryError

Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


def dask_client(scheduler: str | None) -> AbstractContextManager[Any]:
    """Connect to the Dask cluster at an address, for a `with` block. With no address, the block gets None."""
    if not scheduler:
        return nullcontext()
    try:
        from distributed import Client

        return Client(scheduler, timeout=10)
    except ImportError:
        raise QueryError("--scheduler needs Dask. Add it with `pip install distributed`.") from None
    except (OSError, ValueError) as error:
        raise QueryError(f"Cannot reach the Dask scheduler: {error}") from error
