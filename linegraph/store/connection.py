"""The connection to Neo4j: a driver that runs the Cypher files, fails fast, and explains its errors in plain words."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import AuthError, DriverError, IncompleteCommit, Neo4jError, ServiceUnavailable, SessionExpired

from linegraph.model.errors import StoreError
from linegraph.store.statements import statement

Result = TypeVar("Result")

CONNECT_SECONDS = 5
RETRY_SECONDS = 4
LIFETIME_SECONDS = 30
"""The age at which a pooled connection is given up. A load balancer drops one that idles, and tells neither end."""
READ_PAUSES = (0.0, 0.2, 1.0)
"""The seconds before each retry of a read. The first is at once, as a restart leaves dead connections in the pool."""


@dataclass(frozen=True)
class Address:
    """Where a Neo4j database is, and how to log in to it."""

    uri: str
    auth: Any = field(repr=False, hash=False)
    database: str | None  # None for the server's default.

    @property
    def shown(self) -> str:
        """The URI without any password that was written into it."""
        return re.sub(r"^([\w+]+://)?.*@", r"\1", self.uri, flags=re.DOTALL)


class Transaction:
    """An open Neo4j transaction, which runs the Cypher files by name."""

    def __init__(self, transaction: neo4j.Transaction | neo4j.ManagedTransaction) -> None:
        self._transaction = transaction

    def run(self, file: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a Cypher file, such as `read/token`, and return all its records."""
        return list(self._transaction.run(statement(file), parameters))


class Connection:
    """A connection to one Neo4j database, which is checked as it opens and raises every failure as a `StoreError`.

    Threads may share one. Its sessions share bookmarks, so a read on a cluster's replica sees all that came before it.
    """

    def __init__(self, address: Address, bookmarks: tuple[str, ...] = ()) -> None:
        self.address = address
        self.closed = False
        _check_uri(address)
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager(neo4j.Bookmarks.from_raw_values(bookmarks))
        with self._explaining_errors():
            self._driver = _driver_for(address)
            try:
                with self._session(neo4j.READ_ACCESS) as session:
                    session.run(statement("read/token"), name="").consume()
            except BaseException:
                self.close()
                raise

    @property
    def bookmarks(self) -> tuple[str, ...]:
        """The Neo4j bookmarks of this connection. A connection opened with them sees all that this one has seen."""
        return tuple(self._bookmarks.get_bookmarks())

    def close(self) -> None:
        self.closed = True
        self._driver.close()

    def read(self, file: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a Cypher file in a read transaction of its own, and return its records.

        It uses auto-commit, which takes one round trip. The driver never retries auto-commit transactions, as they
        might write, so this method does the retrying.
        """
        pauses = iter(READ_PAUSES)
        with self._explaining_errors():
            while True:
                try:
                    with self._session(neo4j.READ_ACCESS) as session:
                        return list(session.run(statement(file), parameters))
                except (DriverError, Neo4jError) as error:
                    pause = next(pauses, None)
                    if pause is None or not error.is_retryable():
                        raise
                    time.sleep(pause)

    def write(self, work: Callable[[Transaction], Result]) -> Result:
        """Call `work` in a write transaction, and commit. After a transient failure, the driver calls `work` again."""
        with self._explaining_errors(), self._session(neo4j.WRITE_ACCESS) as session:
            return session.execute_write(lambda transaction: work(Transaction(transaction)))

    def run(self, file: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a statement as a write transaction of its own."""
        return self.write(lambda transaction: transaction.run(file, **parameters))

    @contextmanager
    def transaction(
        self, timeout: float, writes: bool = True, metadata: dict[str, str] | None = None
    ) -> Iterator[Transaction]:
        """Open a transaction that commits when its block ends, and is never retried. A `timeout` of 0 is no limit."""
        access = neo4j.WRITE_ACCESS if writes else neo4j.READ_ACCESS
        with (
            self._explaining_errors(),
            self._session(access) as session,
            session.begin_transaction(metadata, timeout) as transaction,
        ):
            yield Transaction(transaction)

    @contextmanager
    def reading_only(self, fetch_size: int) -> Iterator[neo4j.Transaction]:
        """Open a transaction for a user's query. The server refuses it any write, and it is never committed."""
        with (
            self._explaining_errors(),
            self._session(neo4j.READ_ACCESS, fetch_size) as session,
            closing(session.begin_transaction()) as transaction,
        ):
            yield transaction

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        """Raise the driver's errors in a block as `StoreError`s, in plain words."""
        try:
            yield
        except (DriverError, Neo4jError) as error:
            raise StoreError(self._explain(error)) from error
        except ValueError as error:
            if "resolve" not in str(error):
                raise
            raise StoreError(f"Cannot reach Neo4j at {self.address.shown}: {error}") from error

    def _session(self, access: str, fetch_size: int = -1) -> neo4j.Session:
        if self.closed:
            raise StoreError("This connection is closed. Query a network inside its `with linegraph.connect()` block.")
        return self._driver.session(
            database=self.address.database,
            default_access_mode=access,
            fetch_size=fetch_size,
            bookmark_manager=self._bookmarks,
        )

    def _explain(self, error: DriverError | Neo4jError) -> str:
        """The message for an error of the driver or the server."""
        where = f"Neo4j at {self.address.shown}"
        code = code_of(error)
        if isinstance(error, AuthError) or code.endswith("AuthenticationRateLimit"):
            return f"{where} refused the user name or password. Check NEO4J_USERNAME and NEO4J_PASSWORD."
        if code.endswith("DatabaseNotFound"):
            return f"{where} has no database named {self.address.database!r}."
        if code.endswith("ConstraintValidationFailed"):
            return f"A constraint in {where} covers a label that linegraph uses too: {getattr(error, 'message', '')}"
        if isinstance(error, IncompleteCommit):
            return f"The connection to {where} broke during a commit, which happened either whole or not at all."
        if isinstance(error, ServiceUnavailable | SessionExpired):
            return f"Cannot reach {where}: {_with_root_cause(error)}"
        if isinstance(error, DriverError):
            return f"{where}: {_with_root_cause(error)}"
        return f"{where}: {error.message or error}"


def _check_uri(address: Address) -> None:
    """Refuse a URI that holds a password, or whose scheme is not one of Neo4j's."""
    if "@" in address.uri:
        raise StoreError(f"Leave the user name and password out of the address {address.shown}, and give them apart.")
    if not re.match(r"(bolt|neo4j)(\+s|\+ssc)?://", address.uri):
        raise StoreError(
            f"{address.shown} is no Neo4j address. Its scheme is bolt or neo4j, as in bolt://localhost:7687."
        )


def _driver_for(address: Address) -> neo4j.Driver:
    """A driver with short timeouts, and without telemetry or notifications."""
    try:
        return neo4j.GraphDatabase.driver(
            address.uri,
            auth=address.auth,
            telemetry_disabled=True,
            notifications_min_severity="OFF",
            connection_timeout=CONNECT_SECONDS,
            connection_acquisition_timeout=CONNECT_SECONDS + 1,
            max_connection_lifetime=LIFETIME_SECONDS,
            max_transaction_retry_time=RETRY_SECONDS,
        )
    except ValueError as error:
        raise StoreError(f"{address.shown} is no Neo4j address: {error}") from error


def _with_root_cause(error: BaseException) -> str:
    """The text of a driver's error on one line, followed by the text of its root cause unless already included.

    The error's `message` attribute is not used, as it is the same for all of the driver's own errors.
    """
    causes = [error]
    for cause in causes:  # The list grows while it is walked.
        deeper = [*getattr(cause, "exceptions", ()), cause.__cause__]
        causes += [inner for inner in deeper if inner is not None and inner not in causes]
    text = " ".join(str(error).split())
    root_text = " ".join(str(causes[-1]).split())
    return text if root_text in text else f"{text} ({root_text})"


def code_of(error: BaseException | None) -> str:
    """Neo4j's status code for an error, or for the cause of a `StoreError`. It is empty if the server gave none."""
    if isinstance(error, StoreError):
        error = error.__cause__
    return (error.code or "") if isinstance(error, Neo4jError) else ""


def has_vanished(error: StoreError) -> bool:
    """Whether a statement failed because another transaction deleted a node or relationship that it was using."""
    return code_of(error).endswith("EntityNotFound")
