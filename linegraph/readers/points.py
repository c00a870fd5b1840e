"""A table of points or of stations, from a file, a DataFrame or a GeoDataFrame."""

import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from linegraph.model.errors import InputError, warn
from linegraph.model.report import Report
from linegraph.model.text import TEXT
from linegraph.readers.cells import numbers
from linegraph.readers.files import path_of, read_table
from linegraph.readers.layout import known_names
from linegraph.readers.sheet import Reading, Sheet, plain_name
from linegraph.readers.typed import read_frame

COLUMNS = {
    "id": "id pointid stopid",
    "station": "station node",
    "name": "name",
    "lat": "lat latitude stoplat y",
    "lon": "lon lng long longitude stoplon x",
}
GEO_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".fgb", ".geoparquet")
BLANKS = ("", "na", "n/a", "nan", "null", "none")


def is_table(source: Any) -> bool:
    """Or a GeoSeries."""
    return isinstance(source, pd.DataFrame) or (isinstance(source, pd.Series) and hasattr(source, "crs"))


class PointTable:
    """Its rows are stations where `positions` is None."""

    def __init__(self, source: Any, called: str) -> None:
        self._sheet: Sheet | None = None
        if is_table(source):
            self.file, self._frame = called, source.to_frame("geometry") if source.ndim == 1 else source
        elif (path := path_of(source)).suffix.lower() in GEO_SUFFIXES or _has_geometry(path):
            self.file, self._frame = path.name, _read_geo_file(path)
        else:
            self._sheet = sheet = read_table(path, known_names(COLUMNS), Reading(Report()))
            self.file, self._frame = sheet.file, sheet.cells
            if faults := [str(finding) for finding in sheet.report.findings if finding.action != "noted"]:
                warn("\n  ".join(["Some rows were skipped, repaired or doubted:", *faults]))
        if not self._frame.columns.is_unique:
            raise InputError(f"{self.file}: two columns have one name. Rename one.")
        column = self._columns
        of_stations = "station" in column and "id" not in column
        self.positions = None if of_stations else self._positions()
        self.ids = self._ids(column.get("station" if of_stations else "id"))

    def amounts(self, name: str) -> np.ndarray:
        """A column of numbers to add up. A blank counts as nothing, with a warning."""
        found = name if name in self._frame else self._present.get(plain_name(str(name)))
        if found is None:
            raise InputError(f"{self.file}: there is no column {name!r} to add up. {self._listed()}")
        values = self._numbers(found)
        self._refuse(np.isinf(values), f"{name} is infinite")
        if (blank := np.isnan(values)).any():
            row = self._row(int(blank.argmax()))
            warn(f"{self.file}: {name} is blank in {blank.sum():,} of the rows, such as {row}. Those count as 0.")
        return np.nan_to_num(values)

    @cached_property
    def _present(self) -> dict[str, Any]:
        return {plain_name(str(name)): name for name in reversed(self._frame.columns)}

    @cached_property
    def _columns(self) -> dict[str, Any]:
        found = {key: [name for name in names.split() if name in self._present] for key, names in COLUMNS.items()}
        return {key: self._present[names[0]] for key, names in found.items() if names}

    def _positions(self) -> np.ndarray | None:
        frame, column = self._frame, self._columns
        has_columns = {"lat", "lon"} <= column.keys()
        if getattr(frame, "active_geometry_name", None) and (frame.crs or not has_columns):
            return self._centres()
        if has_columns:
            positions = np.column_stack([self._numbers(column[axis]) for axis in ("lat", "lon")])
            if len(positions) and 2 * (np.abs(positions) > 180).any(axis=1).sum() > len(positions):
                raise InputError(
                    f"{self.file}: {column['lat']} and {column['lon']} are not in degrees. "
                    "For a projection, give a GeoDataFrame or a GeoPackage with its CRS."
                )
            return positions
        if "id" not in column or column.keys() & {"lat", "lon"}:
            raise InputError(f"{self.file} needs the columns id, lat and lon, or the column station. {self._listed()}")
        return None

    def _centres(self) -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):  # A small area's centre is the same in degrees.
            centres = self._frame.geometry.centroid
        if centres.crs:
            centres = centres.to_crs(4326)
        elif (np.abs(centres.total_bounds) > 180).any():
            raise InputError(f"{self.file} has no CRS, and is not in degrees. Say which it has with set_crs.")
        else:
            warn(f"{self.file} has no CRS, so x is taken for the longitude and y for the latitude.")
        centres = centres.mask(centres.is_empty)
        return np.column_stack([centres.y, centres.x])

    def _ids(self, column: Any) -> pd.Series:
        """With no column for them, a DataFrame's are its index, and a file's its names, or else its rows from zero."""
        frame = self._frame
        if column is not None:
            ids = frame[column]
        elif self._sheet is None:
            ids = frame.index.to_flat_index().to_series()
        else:
            ids = frame[self._columns["name"]] if "name" in self._columns else pd.Series(np.arange(len(frame)))
        ids = ids.reset_index(drop=True)
        self._refuse((ids.isna() | (ids == "")).to_numpy(bool), "its id is blank")
        twice = ids.duplicated().to_numpy()
        self._refuse(twice, f"an earlier row has the id {ids[twice].head(1).tolist()}".replace("[", "").rstrip("]"))
        return ids if pd.api.types.is_numeric_dtype(ids) else ids.astype(TEXT)

    def _numbers(self, column: Any) -> np.ndarray:
        values = self._frame[column]
        if pd.api.types.is_numeric_dtype(values):
            return values.to_numpy(float, na_value=np.nan)
        sheet, name = self._sheet, column
        if sheet is None:  # The second column keeps blank rows from being dropped.
            sheet, name = read_frame(pd.DataFrame({"value": values.to_numpy(), "row": 0}), self.file, Report()), "value"
        found = numbers(sheet, name)
        unreadable = np.isnan(found) & ~sheet[name].str.lower().isin(BLANKS).to_numpy()
        if unreadable.any():
            self._refuse(unreadable, f"{column} {sheet[name][unreadable].iloc[0][:80]!r} is no number")
        return found

    def _refuse(self, rows: np.ndarray, cause: str) -> None:
        if rows.any():
            raise InputError(f"{self.file}: {self._row(int(rows.argmax()))}: {cause}.")

    def _row(self, position: int) -> str:
        return f"row {position if self._sheet is None else self._frame.index[position]}"

    def _listed(self) -> str:
        return f"It has {', '.join(map(str, self._frame.columns))[:300] or 'none'}."


def _has_geometry(path: Path) -> bool:
    """Whether it is GeoParquet."""
    from pyarrow import ArrowException, parquet

    try:
        return path.suffix.lower() == ".parquet" and b"geo" in (parquet.read_schema(path).metadata or ())
    except (OSError, ArrowException):
        return False


def _read_geo_file(path: Path) -> pd.DataFrame:
    try:
        import geopandas
    except ImportError:
        raise InputError(f"Reading {path} needs GeoPandas. Add it with `pip install geopandas`.") from None
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file.")
    try:
        return (geopandas.read_parquet if path.suffix.lower().endswith("parquet") else geopandas.read_file)(path)
    except Exception as error:
        raise InputError(f"Cannot read {path}: {error}") from None
