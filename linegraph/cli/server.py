"""Commands for the managed local Neo4j."""

import os
import webbrowser
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from typer import Typer

from linegraph.cli.options import Json
from linegraph.cli.output import print_json, tell
from linegraph.store.statements import FOLDER

if TYPE_CHECKING:
    from linegraph.server import ManagedServer

app = Typer(no_args_is_help=True, help="Start, stop and look into the managed local Neo4j.", rich_markup_mode=None)


@app.command()
def start(json: Json = False) -> None:
    """Start the managed Neo4j, fetching it on first use."""
    server = _server()
    server.start()
    _show_status(server, json)


@app.command()
def stop() -> None:
    """Stop the managed Neo4j. Its data stays."""
    was_running = _server().stop()
    tell("Stopped. Its data stays." if was_running else "It was not running.")


@app.command()
def status(json: Json = False) -> None:
    """Say whether the managed Neo4j is running, and where."""
    _show_status(_server(), json)


@app.command()
def browser() -> None:
    """Open Neo4j Browser on the managed Neo4j."""
    server = _server()
    endpoint = server.start()
    uri_with_user = endpoint.uri.replace("//", f"//{endpoint.user}@")
    query = urlencode({"dbms": uri_with_user}, safe=":/@")
    address = f"{endpoint.browser_url}?{query}"
    print(
        f"Neo4j Browser: {address}\n"
        f"Sign in as {endpoint.user}, with the password in {server.password_file}\n"
        f"For captions and colours, drag this file onto the page: {FOLDER / 'inspect' / 'style.grass'}\n"
        f"Queries to paste are in {FOLDER / 'inspect'}, and `linegraph route --cypher` prints one for a journey."
    )
    webbrowser.open(address)


def _server() -> "ManagedServer":
    """The managed local Neo4j. If other commands use another server, the user is told so."""
    from linegraph.server import ManagedServer

    if os.environ.get("NEO4J_URI"):
        tell("NEO4J_URI is set, so other commands use that server. `linegraph db` is about the managed one only.")
    return ManagedServer(notify=tell)


def _show_status(server: "ManagedServer", json: bool) -> None:
    """Print whether the managed Neo4j is running, at which address, and where its files are."""
    endpoint = server.status()
    if json:
        process = {name: getattr(endpoint, name, None) for name in ("uri", "user", "browser_url", "pid")}
        files = {"home": str(server.home), "password_file": str(server.password_file)}
        print_json({"running": endpoint is not None} | process | files)
    elif endpoint:
        print(f"Running at {endpoint.uri} (process {endpoint.pid}), with its data in {server.home}")
        print(f"The password of {endpoint.user} is in {server.password_file}")
    else:
        print(f"Not running. Its data is in {server.home}")
