"""A whole timetable or plain graph as bytes, and back. It holds tables and JSON, and never code."""

import io
import json
import zipfile
from dataclasses import asdict, fields
from typing import Any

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
    """A timetable or plain graph as the bytes of a zip archive, without its streets and notes."""
    data = io.BytesIO()
    facts: dict[str, Any] = {}
    with zipfile.ZipFile(data, "w") as archive:
        for field in fields(source):
            value = getattr(source, field.name)
            if isinstance(value, pd.DataFrame):
                archive.writestr(zipfile.ZipInfo(field.name), _as_arrow(value))
            elif isinstance(value, Shapes):
                _write_arrays(archive, "shapes.npz", vars(value))
            elif isinstance(value, Geometry):
                _write_arrays(archive, "geometry.npz", value.arrays())
            elif field.name not in _LEFT_OUT:
                facts[field.name] = [asdict(item) for item in value] if isinstance(value, list) else value
        archive.writestr(zipfile.ZipInfo("facts.json"), json.dumps(facts))
    return data.getvalue()


def unpacked(data: bytes) -> Timetable | PlainGraph:
    """The timetable or plain graph that `packed` made some bytes from."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        values = json.loads(archive.read("facts.json"))
        for name in archive.namelist():
            if name == "shapes.npz":
                values["shapes"] = Shapes(**_read_arrays(archive, name))
            elif name == "geometry.npz":
                values["geometry"] = Geometry.of_arrays(_read_arrays(archive, name))
            elif "." not in name:
                values[name] = pandas_of(pa.ipc.open_stream(archive.read(name)).read_all())
    values["findings"] = [Finding(**finding) for finding in values["findings"]]
    if "restrictions" not in values:
        return Timetable(**values)
    values["restrictions"] = [Restriction(tuple(item["arcs"]), item["cost"]) for item in values["restrictions"]]
    return PlainGraph(**values)


def _write_arrays(archive: zipfile.ZipFile, name: str, arrays: dict[str, Any]) -> None:
    """Add some named arrays to an archive, as one compressed member."""
    with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
        np.savez_compressed(member, **arrays)


def _read_arrays(archive: zipfile.ZipFile, name: str) -> dict[str, Any]:
    """The named arrays in one member of an archive."""
    return dict(np.load(io.BytesIO(archive.read(name)), allow_pickle=False))


def _as_arrow(frame: pd.DataFrame) -> bytes:
    """A table as a compressed Arrow stream."""
    data = pa.BufferOutputStream()
    columns = pa.Table.from_pandas(frame, preserve_index=False)
    with pa.ipc.new_stream(data, columns.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as stream:
        stream.write_table(columns)
    return data.getvalue().to_pybytes()
