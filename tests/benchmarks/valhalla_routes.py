"""Valhalla's routes on an extract. It runs in an environment of its own, as pyvalhalla needs Python 3.12.

Standard input has the requests, as a JSON list. Standard output gets each one's metres, seconds and line, or null.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path


def routes_on(extract, requests):
    """For the benchmark to call."""
    uv = Path(sys.executable).with_name("uv")
    command = [
        uv,
        "run",
        "--quiet",
        "--no-project",
        "--python",
        ">=3.12",
        "--with",
        "pyvalhalla>=3.5",
        __file__,
        extract,
    ]
    done = subprocess.run(command, input=json.dumps(requests), stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def main(extract, folder):
    import valhalla

    (folder / "tiles").mkdir()
    (folder / "none.tar").touch()
    config = valhalla.get_config(tile_extract=folder / "none.tar", tile_dir=folder / "tiles")
    del config["mjolnir"]["tile_extract"]
    config["service_limits"]["max_distance_disable_hierarchy_culling"] = 1e6  # Or a request may not ask for that.
    (folder / "valhalla.json").write_text(json.dumps(config))
    build = [sys.executable, "-m", "valhalla", "valhalla_build_tiles", "-c", folder / "valhalla.json", extract]
    subprocess.run(build, check=True, capture_output=True)
    actor = valhalla.Actor(config)

    def route(request):
        try:
            [found] = actor.route(request | {"format": "osrm", "shape_format": "geojson"})["routes"]
        except RuntimeError:
            return None
        return {"metres": found["distance"], "seconds": found["duration"], "line": found["geometry"]["coordinates"]}

    print(json.dumps([route(request) for request in json.load(sys.stdin)]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1], Path(temporary))
