"""Fetches a snapshot from an address or a file, within a time and a size. No key is ever put into a message."""

import hashlib
import http.client
import os
import re
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any
from urllib.parse import urlsplit

from linegraph.model import limits
from linegraph.model.errors import InputError
from linegraph.readers.files import path_of, read_file


class BusyError(InputError):
    """Raised when a realtime server answers with an HTTP error. `seconds` is how long it asked clients to wait."""

    seconds = 0.0
    """How long its Retry-After header asks to wait."""


class Fetcher:
    """Fetches the bytes of a realtime snapshot from one address or file, as often as it is asked.

    `shown` names the source in messages, and `name` tells it from other sources. Neither reveals an API key that is in
    the address. `timeout` is in seconds, and `most` is the largest size allowed, in bytes.
    """

    def __init__(self, source: Any, headers: Mapping[str, str], timeout: float, most: int) -> None:
        self.timeout = timeout
        self.most = most
        self._headers = dict(headers)
        _check_headers(self._headers)
        self._url = source if isinstance(source, str) and "://" in source else None
        if self._url is None:
            self._path = path_of(source, "A realtime source is an address or a path")
            self.shown = str(self._path)
            self.name = os.path.abspath(self._path)
        else:
            # A key may be anywhere after the host, so a digest stands for all of that.
            self.shown = _server_of(self._url)
            self.name = f"{self.shown} #{hashlib.sha256(self._url.encode()).hexdigest()[:8]}"

    def fetch(self) -> bytes:
        """Fetch the current snapshot. Raises `InputError` if it exceeds `most` bytes or `timeout` seconds."""
        if self._url is None:
            size = self._path.stat().st_size if self._path.is_file() else 0
            limits.enforce(size, self.most, f"{self.shown} is {{}} bytes")
            return read_file(self._path)
        # A socket's timeout starts again with each byte, so the whole request gets a thread that can be left behind.
        reply: Future[bytes] = Future()
        threading.Thread(target=self._download_into, args=(reply,), daemon=True).start()
        try:
            return reply.result(self.timeout)
        except TimeoutError:
            raise InputError(f"{self.shown} did not answer in full within {self.timeout:g} s.") from None

    def _download_into(self, reply: Future[bytes]) -> None:
        """Download the snapshot, and give `reply` either its bytes or an error that is safe to show."""
        try:
            reply.set_result(self._download())
        except urllib.error.HTTPError as error:
            with error:
                refusal = BusyError(f"{self.shown} answered {error.code} {http.client.responses.get(error.code, '')}.")
                retry_after = error.headers.get("Retry-After", "")
                refusal.seconds = float(retry_after) if re.fullmatch("[0-9]{1,6}", retry_after) else 0
            reply.set_exception(refusal)
        except (InputError, TimeoutError) as error:
            reply.set_exception(error)
        except Exception as error:  # Its own text may quote the address, or what the server sent.
            cause = getattr(error, "reason", error)
            if isinstance(cause, TimeoutError):
                reply.set_exception(cause)
            else:
                reason = getattr(cause, "strerror", None) or type(cause).__name__
                reply.set_exception(InputError(f"Cannot read {self.shown}: {reason}."))

    def _download(self) -> bytes:
        """Request the snapshot over HTTP and return its bytes, raising an error once it is too large or too slow."""
        deadline = time.monotonic() + self.timeout
        request = urllib.request.Request(str(self._url), headers={"User-Agent": "linegraph", "Accept-Encoding": "gzip"})
        for name, value in self._headers.items():
            request.add_unredirected_header(name, value)
        data = bytearray()
        with urllib.request.build_opener(_Redirects).open(request, timeout=self.timeout) as response:
            declared_size = response.length or 0
            limits.enforce(declared_size, self.most, f"The reply from {self.shown} is {{}} bytes")
            while piece := response.read1(2**16):
                data += piece
                limits.enforce(len(data), self.most, f"The reply from {self.shown} is at least {{}} bytes")
                if time.monotonic() > deadline:
                    raise TimeoutError
        if len(data) < declared_size:
            raise InputError(f"The reply from {self.shown} is cut off.")
        return bytes(data)


def _check_headers(headers: Mapping[str, str]) -> None:
    """Refuse a header that HTTP cannot carry, without quoting its value."""
    for name, value in headers.items():
        if not (isinstance(name, str) and re.fullmatch(r"[\w!#$%&'*+.^`|~-]+", name, re.ASCII)):
            raise InputError("A header's name is one word, as in Authorization or X-Api-Key.")
        if not (isinstance(value, str) and re.fullmatch(r"[\t -~]*", value)):
            raise InputError(f"The value of the header {name} must be plain text on one line.")


def _server_of(url: str) -> str:
    """The scheme, host and port of a URL. Raises `InputError` unless the URL is plain HTTP or HTTPS."""
    try:
        parts = urlsplit(url)
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isascii()
    except ValueError:
        is_sound = False
    if not is_sound or "@" in parts.netloc or re.search(r"[\0- ]", url):
        raise InputError(
            "An address starts with http:// or https://, and has no space or password. A key goes in a header."
        )
    return f"{parts.scheme}://{parts.netloc}"


class _Redirects(urllib.request.HTTPRedirectHandler):
    """Follows redirects that keep their scheme or go to HTTPS, passing the user's headers only to the same server."""

    def redirect_request(self, req: Any, fp: Any, code: int, msg: str, headers: Any, newurl: str) -> Any:
        """The request that follows a redirect, or None if the redirect changes to a scheme other than HTTPS."""
        before = urlsplit(req.full_url)
        after = urlsplit(newurl)
        if after.scheme not in (before.scheme, "https"):
            return None
        onward = super().redirect_request(req, fp, code, msg, headers, newurl)
        if onward and (before.scheme, before.netloc) == (after.scheme, after.netloc):
            onward.unredirected_hdrs.update(req.unredirected_hdrs)
        return onward
