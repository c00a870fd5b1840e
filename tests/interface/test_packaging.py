import doctest
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

from tests.interface.test_docs import LOOSELY, blocks, commands
from tests.seeds import EXHAUSTIVE

ROOT = Path(__file__).resolve().parents[2]
UV = [sys.executable, "-m", "uv", "--quiet"]
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
PASTE = """
import sys, neo4j
from linegraph.server import ManagedServer
server = ManagedServer().start()
with neo4j.GraphDatabase.driver(server.uri, auth=(server.user, server.password), telemetry_disabled=True) as driver:
    driver.execute_query(sys.argv[1])
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([*UV, "build", "--wheel", "--python", sys.executable, "--out-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_cypher_file_and_no_jar(wheel):
    names = set(zipfile.ZipFile(wheel).namelist())
    assert {f"linegraph/{file.relative_to(ROOT).as_posix()}" for file in (ROOT / "cypher").rglob("*.*")} < names
    assert {"linegraph/cli/demo.csv", "linegraph/server/jars/lts.txt", "linegraph/views/templates/page.html"} < names
    assert not [name for name in names if name.endswith((".jar", ".nbc"))]


class Install:
    """An environment outside the checkout, and a shell in which it is active."""

    def __init__(self, folder, python=sys.executable):
        self.folder, self.user = folder, None
        subprocess.run([*UV, "venv", "--python", python, folder / "env"], check=True)
        self.environment = os.environ | {"LINEGRAPH_HOME": str(folder / "home")}
        self.environment["PATH"] = f"{folder / 'env' / 'bin'}{os.pathsep}{os.environ['PATH']}"

    def add(self, source, *more):
        options = ["--python", self.folder / "env", "--link-mode", "copy", *more]
        subprocess.run([*UV, "pip", "install", *options, source], check=True)

    def share_kernels(self):
        """Copy in what the checkout has compiled. Numba knows a kernel's source by its hash, so it takes them."""
        [package] = self.folder.glob("env/lib/*/site-packages/linegraph")
        for compiled in (ROOT / "linegraph").glob("**/__pycache__"):
            target = package / compiled.relative_to(ROOT / "linegraph")
            shutil.copytree(compiled, target, ignore=shutil.ignore_patterns("*.pyc"), dirs_exist_ok=True)

    def run(self, command, place="work"):
        (folder := self.folder / place).mkdir(exist_ok=True)
        folder.chmod(0o777)
        how = {"cwd": folder, "env": self.environment, "user": self.user, "text": True}
        done = subprocess.run(command, shell=True, capture_output=True, **how)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return done.stderr + done.stdout

    def follow(self, guide):
        """Every command of a guide, as it is written."""
        for statement in blocks(guide, "cypher"):
            self.run(f"python -c {shlex.quote(PASTE)} {shlex.quote(statement)}")
        for command, wanted in commands(guide):
            shown = self.run(command, guide.stem)
            assert doctest.OutputChecker().check_output(f"...{wanted}", shown, LOOSELY), f"{command}\n{shown}"
        (self.folder / guide.stem / "examples.txt").write_text("\n".join(blocks(guide, "pycon")), "utf-8")
        self.run("python -m doctest -o ELLIPSIS -o NORMALIZE_WHITESPACE examples.txt >&2", guide.stem)


@pytest.fixture
def install(tmp_path):
    yield (made := Install(tmp_path))
    made.run("linegraph db stop")


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_each_guide_runs_outside_the_checkout(source, wheel, install):
    install.add(wheel if source == "wheel" else f"git+{ROOT.as_uri()}")
    install.share_kernels()
    assert "wait 23 h 55 min" in install.run("linegraph demo")
    for guide in GUIDES if source == "wheel" or EXHAUSTIVE else GUIDES[:1]:  # A git URL is built into the same wheel.
        install.follow(guide)


@pytest.mark.long
def test_after_an_upgrade_in_place_what_was_stored_and_compiled_does_no_harm(wheel, install):
    install.add(f"git+{ROOT.as_uri()}@6ccb252")
    before = install.run("linegraph demo && linegraph route demo 'Alder Bay' Glenport --depart 07:45")
    install.add(wheel)
    install.share_kernels()
    after = install.run("linegraph route demo 'Alder Bay' Glenport --depart 07:45")
    assert (after in before, install.run("linegraph verify demo")[:3]) == (True, "OK:")
    install.follow(ROOT / "docs" / "guides" / "door-to-door.md")


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux" or os.getuid(), reason="only root can act as another user")
def test_a_user_with_no_home_on_a_read_only_install(wheel):
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        install = Install(folder, "/usr/bin/python3")  # The tests' own may lie in a home.
        install.add(wheel, "--compile-bytecode")  # That user cannot write any.
        (folder / "temporary").mkdir()
        (folder / "temporary").chmod(0o1777)
        own = ("HOME", "XDG_", "LINEGRAPH_HOME", "LINEGRAPH_CACHE")
        install.environment = {key: value for key, value in install.environment.items() if not key.startswith(own)}
        install.environment["TMPDIR"], install.user = str(folder / "temporary"), 54321
        try:
            install.follow(ROOT / "docs" / "guides" / "door-to-door.md")
        finally:
            install.run("linegraph db stop")
        assert {file.relative_to(folder).parts[0] for file in folder.rglob("*.nbc")} == {"temporary"}
