"""A whole timetable or plain graph as bytes, and back. It holds tables and JSON, and never code."""

import io
import json
import zipfile
from dataclasses import asdict, fields
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from linegraph.model.geometry import Geometry
from linegraph.model.lines import Shapes
from linegraph.model.plain import PlainGraph, Restriction
from linegraph.model.report import Finding
from linegraph.model.text import pandas_of
from linegraph.model.timetable import Timetable

_LEFT_OUT = ("streets", "notes")


def packed(source: Timetable | PlainGraph) -> bytes:
    """Without its streets."""
    data, facts = io.BytesIO(), dict[str, Any]()
    with zipfile.ZipFile(data, "w") as archive:
        for name, value in ((each.name, getattr(source, each.name)) for each in fields(source)):
            if isinstance(value, pd.DataFrame):
                archive.writestr(zipfile.ZipInfo(name), _as_arrow(value))
            elif isinstance(value, Shapes):
                with archive.open(zipfile.ZipInfo("shapes.npz"), "w", force_zip64=True) as member:
                    np.savez_compressed(member, **vars(value))
            elif isinstance(value, Geometry):
                with archive.open(zipfile.ZipInfo("geometry.npz"), "w", force_zip64=True) as member:
                    np.savez_compressed(member, **cast(Any, value.arrays()))
            elif name not in _LEFT_OUT:
                facts[name] = [asdict(each) for each in value] if isinstance(value, list) else value
        archive.writestr(zipfile.ZipInfo("facts.json"), json.dumps(facts))
    return data.getvalue()


def unpacked(data: bytes) -> Timetable | PlainGraph:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        found = json.loads(archive.read("facts.json"))
        for name in archive.namelist():
            if name == "shapes.npz":
                found["shapes"] = Shapes(**np.load(io.BytesIO(archive.read(name)), allow_pickle=False))
            elif name == "geometry.npz":
                found["geometry"] = Geometry.of_arrays(
                    dict(np.load(io.BytesIO(archive.read(name)), allow_pickle=False))
                )
            elif "." not in name:
                found[name] = pandas_of(pa.ipc.open_stream(archive.read(name)).read_all())
    found["findings"] = [Finding(**each) for each in found["findings"]]
    if "restrictions" not in found:
        return Timetable(**found)
    return PlainGraph(
        **found | {"restrictions": [Restriction(tuple(each["arcs"]), each["cost"]) for each in found["restrictions"]]}
    )


def _as_arrow(frame: pd.DataFrame) -> bytes:
    data, columns = pa.BufferOutputStream(), pa.Table.from_pandas(frame, preserve_index=False)
    with pa.ipc.new_stream(data, columns.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as stream:
        stream.write_table(columns)
    return data.getvalue().to_pybytes()
