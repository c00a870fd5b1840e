"""Reads a GTFS-Realtime message with the official bindings."""

import json
import os
import zlib
from typing import Any

from google.protobuf import json_format
from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.readers.files import GZIP, path_of, read_file


def read_message(source: Any, called: str, most: int = limits.REALTIME_BYTES) -> Any:
    """Read a realtime snapshot into a FeedMessage, refusing one that cannot be applied.

    The source is a file or bytes (protobuf or JSON, perhaps gzipped), a FeedMessage, or a message as a dict. `called`
    names the source in errors, and `most` is the largest size allowed, in bytes.
    """
    data = _bytes_of(source)
    try:
        unzipped = zlib.decompressobj(wbits=31).decompress(data, most + 1) if data.startswith(GZIP) else bytes(data)
        limits.enforce(len(unzipped), most, f"{called} has at least {{}} bytes")
        message = _parsed(unzipped)
    except (DecodeError, json_format.ParseError, zlib.error, ValueError, TypeError, RecursionError):
        message = FeedMessage()
    if not message.header.gtfs_realtime_version:
        cause = "is no GTFS-Realtime message in protobuf or JSON, or is cut off" if data else "is empty"
        raise InputError(f"{called} {cause}.")
    if message.header.incrementality == FeedHeader.DIFFERENTIAL:
        raise InputError(f"{called} is DIFFERENTIAL, which the specification leaves undefined. Give a FULL_DATASET.")
    if message.header.timestamp >= 2**33:
        raise InputError(f"{called} has the timestamp {message.header.timestamp}, which is not in seconds.")
    return message


def _bytes_of(source: Any) -> bytes | bytearray:
    """The bytes of a snapshot, whichever way the user gave it."""
    if isinstance(source, str | os.PathLike):
        return read_file(path_of(source))
    if isinstance(source, FeedMessage):
        return source.SerializePartialToString()
    if isinstance(source, dict):
        return json.dumps(source, default=str).encode()
    if isinstance(source, bytes | bytearray):
        return source
    raise InputError(f"A realtime snapshot is a file, its bytes or a FeedMessage, not {type(source).__name__}.")


def _parsed(data: bytes) -> Any:
    """Parse a FeedMessage as protobuf or, failing that, as JSON.

    The first byte cannot tell the two apart, since both may start with a newline.
    """
    try:
        message = FeedMessage.FromString(data)
        if message.header.gtfs_realtime_version:
            return message
    except DecodeError:
        pass
    return json_format.ParseDict(json.loads(data), FeedMessage(), ignore_unknown_fields=True)
