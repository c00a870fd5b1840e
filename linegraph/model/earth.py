"""Positions on the earth, which is taken for a sphere. A position is a row of latitude and longitude, in degrees."""

import numpy as np

EARTH_RADIUS = 6_371_000.0
METRES_PER_DEGREE = EARTH_RADIUS * np.pi / 180
WALKING_SPEED = 1.25
"""How fast a rider walks, in metres a second, unless the user says otherwise."""


def metres_between(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The metres between positions, as the crow flies. They are NaN where either position is unknown."""
    lat, lon = np.radians(places).T
    other_lat, other_lon = np.radians(others).T
    north_south = np.sin((other_lat - lat) / 2) ** 2
    east_west = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    haversine = np.minimum(north_south + east_west, 1)
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine))


def in_space(positions: np.ndarray) -> np.ndarray:
    """Positions as rows of x, y and z in metres, in which neither the poles nor the date line are special."""
    lat, lon = np.radians(positions).reshape(-1, 2).T
    return EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def on_earth(space: np.ndarray) -> np.ndarray:
    """The positions of some rows of x, y and z: the inverse of `in_space`."""
    x, y, z = space.reshape(-1, 3).T
    return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


def onto_segments(places: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the point of each segment that is nearest to a place. All arguments are x, y and z from `in_space`.

    Returns the fraction of the segment that lies before that point, and the metres from the place to the point.
    """
    segment = ends - starts
    to_place = places - starts
    length_squared = np.maximum((segment * segment).sum(axis=-1), 1e-12)
    share = np.clip((to_place * segment).sum(axis=-1) / length_squared, 0, 1)
    return share, np.linalg.norm(to_place - share[..., None] * segment, axis=-1)


def written(position: np.ndarray) -> str:
    """A position as the text that a user can type for it, such as `48.85,2.35`."""
    return ",".join(f"{degrees:.6f}".rstrip("0").rstrip(".") for degrees in position.tolist())
