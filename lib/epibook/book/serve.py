"""Serve a built site to this machine alone."""

import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from ..errors import InputError

_USUAL_PORT = 8000


class _Handler(SimpleHTTPRequestHandler):
    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # so that a rebuilt page shows
        super().end_headers()

    def log_message(self, *_: Any) -> None:
        pass


class _Server(ThreadingHTTPServer):
    allow_reuse_address = sys.platform != "win32"  # there, it would let two servers share a port


def server(folder: Path, port: int | None = None) -> ThreadingHTTPServer:
    """Listen on loopback. With no `port`, take the usual one if it is free, or else any."""
    handler = partial(_Handler, directory=str(folder))
    try:
        return _Server(("127.0.0.1", _USUAL_PORT if port is None else port), handler)
    except (OSError, OverflowError) as error:
        if port is None:
            return server(folder, 0)
        raise InputError(f"Cannot use port {port} ({error}). Give another with --port.") from None
