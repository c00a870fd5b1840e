"""A GTFS-Realtime message, read with the official bindings."""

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
    """From a file or bytes, as protobuf or JSON and perhaps gzipped; or from a message, or the dict of one."""
    if isinstance(source, str | os.PathLike):
        source = read_file(path_of(source))
    elif isinstance(source, FeedMessage):
        source = source.SerializePartialToString()
    elif isinstance(source, dict):
        source = json.dumps(source, default=str).encode()
    if not isinstance(source, bytes | bytearray):
        raise InputError(f"A realtime snapshot is a file, its bytes or a FeedMessage, not {type(source).__name__}.")
    try:
        data = zlib.decompressobj(31).decompress(source, most + 1) if source.startswith(GZIP) else bytes(source)
        limits.enforce(len(data), most, f"{called} has at least {{}} bytes")
        message = _parsed(data)
    except (DecodeError, json_format.ParseError, zlib.error, ValueError, TypeError, RecursionError):
        message = FeedMessage()
    if not message.header.gtfs_realtime_version:
        cause = "is empty" if not source else "is no GTFS-Realtime message in protobuf or JSON, or is cut off"
        raise InputError(f"{called} {cause}.")
    if message.header.incrementality == FeedHeader.DIFFERENTIAL:
        raise InputError(f"{called} is DIFFERENTIAL, which the specification leaves undefined. Give a FULL_DATASET.")
    if message.header.timestamp >= 2**33:
        raise InputError(f"{called} has the timestamp {message.header.timestamp}, which is not in seconds.")
    return message


def _parsed(data: bytes) -> Any:
    """Protobuf starts with the byte of a new line, which JSON may too."""
    try:
        if (message := FeedMessage.FromString(data)).header.gtfs_realtime_version:
            return message
    except DecodeError:
        pass
    return json_format.ParseDict(json.loads(data), FeedMessage(), ignore_unknown_fields=True)
