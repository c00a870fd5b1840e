"""Positions on the earth, which is taken for a sphere. A position is a row of latitude and longitude, in degrees."""

import numpy as np

EARTH_RADIUS = 6_371_000.0
METRES_PER_DEGREE = EARTH_RADIUS * np.pi / 180
WALKING_SPEED = 1.25
"""Metres a second, unless the user says otherwise."""


def metres_between(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The straight line between positions. It is NaN where either is unknown."""
    (lat, lon), (other_lat, other_lon) = np.radians(places).T, np.radians(others).T
    half = np.sin((other_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(half, 1)))


def in_space(positions: np.ndarray) -> np.ndarray:
    """Rows of x, y and z in metres, in which neither the poles nor the date line are special."""
    lat, lon = np.radians(positions).reshape(-1, 2).T
    return EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def on_earth(space: np.ndarray) -> np.ndarray:
    """The inverse of `in_space`."""
    x, y, z = space.reshape(-1, 3).T
    return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


def onto_segments(places: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For places in space: the share of each segment that lies before its nearest point, and the metres to that."""
    along, aside = ends - starts, places - starts
    share = np.clip((aside * along).sum(axis=-1) / np.maximum((along * along).sum(axis=-1), 1e-12), 0, 1)
    return share, np.linalg.norm(aside - share[..., None] * along, axis=-1)


def written(position: np.ndarray) -> str:
    """As it can be typed."""
    return ",".join(f"{degrees:.6f}".rstrip("0").rstrip(".") for degrees in position.tolist())
