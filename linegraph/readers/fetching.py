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
    """A server has asked to be left alone for some seconds."""

    seconds = 0.0


class Fetcher:
    def __init__(self, source: Any, headers: Mapping[str, str], timeout: float, most: int) -> None:
        self.timeout, self.most, self._headers = timeout, most, dict(headers)
        for name, value in self._headers.items():
            if not (isinstance(name, str) and re.fullmatch(r"[\w!#$%&'*+.^`|~-]+", name, re.ASCII)):
                raise InputError("A header's name is one word, as in Authorization or X-Api-Key.")
            if not (isinstance(value, str) and re.fullmatch(r"[\t -~]*", value)):
                raise InputError(f"The value of the header {name} must be plain text on one line.")
        self._url = source if isinstance(source, str) and "://" in source else None
        if self._url is None:
            self._path = path_of(source, "A realtime source is an address or a path")
            self.shown, self.name = str(self._path), os.path.abspath(self._path)
            return
        try:
            parts = urlsplit(self._url)
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and self._url.isascii()
        except ValueError:
            is_sound = False
        if not is_sound or "@" in parts.netloc or re.search(r"[\0- ]", self._url):
            raise InputError(
                "An address starts with http:// or https://, and has no space or password. A key goes in a header."
            )
        # A key may be anywhere after the host, so a digest stands for all of that.
        self.shown = f"{parts.scheme}://{parts.netloc}"
        self.name = f"{self.shown} #{hashlib.sha256(self._url.encode()).hexdigest()[:8]}"

    def fetch(self) -> bytes:
        if self._url is None:
            limits.enforce(
                self._path.stat().st_size if self._path.is_file() else 0, self.most, f"{self.shown} is {{}} bytes"
            )
            return read_file(self._path)
        # A socket's timeout starts again with each byte, so the whole request gets a thread that can be left behind.
        reply: Future[bytes] = Future()
        threading.Thread(target=self._ask, args=(reply,), daemon=True).start()
        try:
            return reply.result(self.timeout)
        except TimeoutError:
            raise InputError(f"{self.shown} did not answer in full within {self.timeout:g} s.") from None

    def _ask(self, reply: Future[bytes]) -> None:
        try:
            reply.set_result(self._download())
        except urllib.error.HTTPError as error:
            with error:
                refusal = BusyError(f"{self.shown} answered {error.code} {http.client.responses.get(error.code, '')}.")
                refusal.seconds = (
                    float(wait) if re.fullmatch("[0-9]{1,6}", wait := error.headers.get("Retry-After", "")) else 0
                )
            reply.set_exception(refusal)
        except (InputError, TimeoutError) as error:
            reply.set_exception(error)
        except Exception as error:  # Its own text may quote the address, or what the server sent.
            cause = getattr(error, "reason", error)
            said = getattr(cause, "strerror", None) or type(cause).__name__
            reply.set_exception(
                cause if isinstance(cause, TimeoutError) else InputError(f"Cannot read {self.shown}: {said}.")
            )

    def _download(self) -> bytes:
        deadline, data = time.monotonic() + self.timeout, bytearray()
        request = urllib.request.Request(str(self._url), headers={"User-Agent": "linegraph", "Accept-Encoding": "gzip"})
        for name, value in self._headers.items():
            request.add_unredirected_header(name, value)
        with urllib.request.build_opener(_Redirects).open(request, timeout=self.timeout) as response:
            limits.enforce(expected := response.length or 0, self.most, f"The reply from {self.shown} is {{}} bytes")
            while piece := response.read1(2**16):
                data += piece
                limits.enforce(len(data), self.most, f"The reply from {self.shown} is at least {{}} bytes")
                if time.monotonic() > deadline:
                    raise TimeoutError
        if len(data) < expected:
            raise InputError(f"The reply from {self.shown} is cut off.")
        return bytes(data)


class _Redirects(urllib.request.HTTPRedirectHandler):
    """The user's headers go on only to the same server."""

    def redirect_request(self, req: Any, fp: Any, code: int, msg: str, headers: Any, newurl: str) -> Any:
        before, after = urlsplit(req.full_url), urlsplit(newurl)
        if after.scheme not in (before.scheme, "https"):
            return None
        onward = super().redirect_request(req, fp, code, msg, headers, newurl)
        if onward and (before.scheme, before.netloc) == (after.scheme, after.netloc):
            onward.unredirected_hdrs.update(req.unredirected_hdrs)
        return onward
