"""Reads a table of points or of stations, from a file, a DataFrame or a GeoDataFrame."""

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
from linegraph.readers.sheet import Reading, Sheet, by_plain_name, plain_name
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
    """Whether a value is a table in memory: a DataFrame, a GeoDataFrame or a GeoSeries."""
    return isinstance(source, pd.DataFrame) or (isinstance(source, pd.Series) and hasattr(source, "crs"))


class PointTable:
    """The user's table of points or stations, with each row's id in `ids` and latitude and longitude in `positions`.

    `positions` is None if the rows are stations. `called` is what messages call a table that is not from a file.
    """

    def __init__(self, source: Any, called: str) -> None:
        self._sheet: Sheet | None = None
        """The table as text, if it came from a file with no geometry."""
        if is_table(source):
            self.file = called
            self._frame = source.to_frame("geometry") if source.ndim == 1 else source
        else:
            self._read(path_of(source))
        if not self._frame.columns.is_unique:
            raise InputError(f"{self.file}: two columns have one name. Rename one.")
        self._by_plain_name = by_plain_name(self._frame.columns)
        self._column = self._match_columns()
        if "station" in self._column and "id" not in self._column:
            self.positions = None
            self.ids = self._ids(self._column["station"])
        else:
            self.positions = self._positions()
            self.ids = self._ids(self._column.get("id"))

    def amounts(self, name: str) -> np.ndarray:
        """Read the column `name` as numbers to add up, such as jobs or people. A blank counts as 0, with a warning."""
        column = name if name in self._frame else self._by_plain_name.get(plain_name(str(name)))
        if column is None:
            raise InputError(f"{self.file}: there is no column {name!r} to add up. {self._columns_found()}")
        values = self._numbers(column)
        self._refuse(np.isinf(values), f"{name} is infinite")
        blank = np.isnan(values)
        if blank.any():
            row = self._first_row(blank)
            warn(f"{self.file}: {name} is blank in {blank.sum():,} of the rows, such as {row}. Those count as 0.")
        return np.nan_to_num(values)

    def _read(self, path: Path) -> None:
        """Load the table from a file, and warn of any rows that were skipped, repaired or doubted."""
        if path.suffix.lower() in GEO_SUFFIXES or _is_geoparquet(path):
            self.file = path.name
            self._frame = _read_geo_file(path)
            return
        self._sheet = read_table(path, known_names(COLUMNS), Reading(Report()))
        self.file = self._sheet.file
        self._frame = self._sheet.cells
        faults = [str(finding) for finding in self._sheet.report.findings if finding.action != "noted"]
        if faults:
            warn("\n  ".join(["Some rows were skipped, repaired or doubted:", *faults]))

    def _match_columns(self) -> dict[str, Any]:
        """The column for each key of COLUMNS that has one."""
        column = {}
        for key, names in COLUMNS.items():
            present = [name for name in names.split() if name in self._by_plain_name]
            if present:
                column[key] = self._by_plain_name[present[0]]
        return column

    def _positions(self) -> np.ndarray | None:
        """Each row's latitude and longitude, from its geometry or two columns, or None if the rows are station ids."""
        column = self._column
        has_degrees = "lat" in column and "lon" in column
        has_geometry = getattr(self._frame, "active_geometry_name", None)
        if has_geometry and (self._frame.crs or not has_degrees):
            return self._centres()
        if has_degrees:
            positions = np.column_stack([self._numbers(column["lat"]), self._numbers(column["lon"])])
            is_out_of_range = (np.abs(positions) > 180).any(axis=1)
            if 2 * is_out_of_range.sum() > len(positions):
                raise InputError(
                    f"{self.file}: {column['lat']} and {column['lon']} are not in degrees. "
                    "For a projection, give a GeoDataFrame or a GeoPackage with its CRS."
                )
            return positions
        if "id" not in column or "lat" in column or "lon" in column:
            raise InputError(
                f"{self.file} needs the columns id, lat and lon, or the column station. {self._columns_found()}"
            )
        return None

    def _centres(self) -> np.ndarray:
        """The latitude and longitude of the centre of each row's geometry."""
        shapes = self._frame.geometry
        # A small area's centre is the same in degrees. GeoPandas would warn of those, so it is not shown the CRS.
        with np.errstate(all="ignore"):
            centres = shapes.set_crs(None, allow_override=True).centroid
        if shapes.crs:
            centres = centres.set_crs(shapes.crs).to_crs(4326)
        elif (np.abs(centres.total_bounds) > 180).any():
            raise InputError(f"{self.file} has no CRS, and is not in degrees. Say which it has with set_crs.")
        else:
            warn(f"{self.file} has no CRS, so x is taken for the longitude and y for the latitude.")
        centres = centres.mask(centres.is_empty)
        return np.column_stack([centres.y, centres.x])

    def _ids(self, column: Any) -> pd.Series:
        """The rows' ids, from `column`. Blank or repeated ids are refused.

        If `column` is None, a DataFrame or a file of geometries uses its index. Any other file uses its column of
        names, or else row numbers from zero.
        """
        if column is not None:
            ids = self._frame[column]
        elif self._sheet is None:
            ids = self._frame.index.to_flat_index().to_series()
        elif "name" in self._column:
            ids = self._frame[self._column["name"]]
        else:
            ids = pd.Series(np.arange(len(self._frame)))
        ids = ids.reset_index(drop=True)
        self._refuse((ids.isna() | (ids == "")).to_numpy(bool), "its id is blank")
        repeated = ids.duplicated().to_numpy()
        if repeated.any():
            self._refuse(repeated, f"an earlier row has the id {ids[repeated].tolist()[0]!r}")
        return ids if pd.api.types.is_numeric_dtype(ids) else ids.astype(TEXT)

    def _numbers(self, column: Any) -> np.ndarray:
        """Read a column as floats. A blank is NaN, and any other text that is no number is refused."""
        values = self._frame[column]
        if pd.api.types.is_numeric_dtype(values):
            return values.to_numpy(float, na_value=np.nan)
        if self._sheet is None:
            # The second column keeps blank rows from being dropped.
            sheet = read_frame(pd.DataFrame({"value": values.to_numpy(), "row": 0}), self.file, Report())
            name = "value"
        else:
            sheet = self._sheet
            name = column
        floats = numbers(sheet, name)
        unreadable = np.isnan(floats) & ~sheet[name].str.lower().isin(BLANKS).to_numpy()
        if unreadable.any():
            self._refuse(unreadable, f"{column} {sheet[name][unreadable].iloc[0][:80]!r} is no number")
        return floats

    def _refuse(self, rows: np.ndarray, cause: str) -> None:
        """Raise an InputError that names the first row in the mask `rows`. Do nothing if the mask selects no row."""
        if rows.any():
            raise InputError(f"{self.file}: {self._first_row(rows)}: {cause}.")

    def _first_row(self, rows: np.ndarray) -> str:
        """Name the first row of a mask, by its number in the file or its position in the DataFrame."""
        position = int(rows.argmax())
        return f"row {position if self._sheet is None else self._frame.index[position]}"

    def _columns_found(self) -> str:
        """A sentence that lists the table's columns."""
        return f"It has {', '.join(map(str, self._frame.columns))[:300] or 'none'}."


def _is_geoparquet(path: Path) -> bool:
    """Whether a file is Parquet with a geometry column."""
    from pyarrow import ArrowException, parquet

    try:
        return path.suffix.lower() == ".parquet" and b"geo" in (parquet.read_schema(path).metadata or ())
    except (OSError, ArrowException):
        return False


def _read_geo_file(path: Path) -> pd.DataFrame:
    """Read a file of geometries with GeoPandas, which is an optional dependency."""
    try:
        import geopandas
    except ImportError:
        raise InputError(f"Reading {path} needs GeoPandas. Add it with `pip install geopandas`.") from None
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file.")
    read = geopandas.read_parquet if path.suffix.lower().endswith("parquet") else geopandas.read_file
    try:
        return read(path)
    except Exception as error:
        raise InputError(f"Cannot read {path}: {error}") from None
