"""HTTP on loopback, for the one who knows the address.

Under /TOKEN/ lie the page's files, and GET `progress` and `model`; and POST `command`, `open` and `export`.
A POST is answered with a packet: the length of a JSON head, the head, and bytes.
"""

import hmac
import json
import secrets
import socket
import socketserver
import struct
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

import numpy as np

from ...checks.errors import FishboneError
from ...checks.limits import parse_json
from .exports import exported
from .session import Session
from .uploads import BLOCK, LONGEST_LIST, MOST_BYTES, TOO_LARGE, Upload
from .work import Work

LONGEST_COMMAND = 2**16  # bytes
PATIENCE = 60  # seconds that a connection may stay silent
TEXT, BYTES = "text/plain; charset=utf-8", "application/octet-stream"
HEADERS = {
    # three.js reads a GLB's textures through blob: addresses.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
    "connect-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # where it would let two programs share a port
    request_queue_size = 32

    def __init__(self, session: Session, page: Mapping[str, tuple[bytes, str]], port: int = 0) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise FishboneError(f"Can't listen on port {port}: {error.strerror}; give another --port.") from None
        self.session, self.page, self.token, self.turn = session, page, secrets.token_urlsafe(24), threading.Lock()
        port = self.server_address[1]
        self.hosts = [f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")]
        self.address = f"http://127.0.0.1:{port}/{self.token}/"
        self._shown: tuple[Work | None, int] = None, 0

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # a page may go at any time
            super().handle_error(request, client_address)

    def state(self, has: Mapping[str, Any]) -> bytes:
        """What a page must draw, without the `model` and the `shape` whose numbers it says that it has."""
        session = self.session
        if not session.is_open:
            return _packet({"notes": []})
        work = session.work
        if self._shown[0] is not work:
            self._shown = work, self._shown[1] + 1
        head = {"model": work.model.serial, "shape": self._shown[1], "status": session.status(), "notes": session.notes}
        if has.get("model") != head["model"]:
            head["rig"] = session.described()
        return _packet(head, b"" if has.get("shape") == head["shape"] else work.model.arrays(work.shown()))


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version, timeout, disable_nagle_algorithm = "HTTP/1.1", PATIENCE, True

    def log_message(self, format: str, *args: Any) -> None:
        """The addresses hold the token."""

    def do_GET(self) -> None:
        server, session = self.server, self.server.session
        if (name := self._admitted()) is None:
            return
        if file := server.page.get(name or "index.html"):
            self._send(HTTPStatus.OK, *file)
        elif name == "progress":
            self._send(HTTPStatus.OK, json.dumps(session.stage).encode(), "application/json")
        elif name == "model":
            self._answer(lambda: session.work.model.still)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is nothing here.")

    def do_POST(self) -> None:
        if (name := self._admitted()) is None:
            return
        text = self.headers.get("Content-Length", "")
        if name not in ("open", "command", "export"):
            self._refuse(HTTPStatus.NOT_FOUND, "There is nothing here.")
        elif not (text.isdecimal() and len(text) < 20) or "Transfer-Encoding" in self.headers:
            self._refuse(HTTPStatus.LENGTH_REQUIRED, "The request has no length.")
        elif int(text) > (MOST_BYTES + LONGEST_LIST if name == "open" else LONGEST_COMMAND):
            self._refuse(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE, TOO_LARGE if name == "open" else "The request is too long."
            )
        elif name == "open":
            self._answer(lambda: self._open(int(text)))
        else:
            body = self.rfile.read(int(text))
            self._answer(lambda: (self._command if name == "command" else self._export)(_table(body)))

    def _open(self, length: int) -> bytes:
        self.server.session.take(Upload(self.rfile, length))
        return self.server.state({})

    def _command(self, request: dict[str, Any]) -> bytes:
        session = self.server.session
        if session.is_open and request.get("model", session.work.model.serial) != session.work.model.serial:
            session.notes = ["Another tab has changed the rig; here it is."]  # the command's indices are of the old one
        else:
            session.run(request.get("name"), request.get("arguments", {}))
        return self.server.state(request)

    def _export(self, request: dict[str, Any]) -> bytes:
        session = self.server.session
        name, data, notes = exported(session.work, request.get("kind", ""), session.progress)
        return _packet({"name": name, "notes": notes}, data)

    def _admitted(self) -> str | None:
        """The path after the token. Another site may know the port, and may even give its own name to this address."""
        hosts, origin = self.headers.get_all("Host", []), self.headers.get("Origin")
        token, slash, name = self.path.partition("?")[0].removeprefix("/").partition("/")
        if len(hosts) != 1 or hosts[0] not in self.server.hosts or origin not in (None, f"http://{hosts[0]}"):
            self._refuse(HTTPStatus.FORBIDDEN, "Only the editor's own page may ask this.")
        elif not (slash and hmac.compare_digest(token.encode(), self.server.token.encode())):
            self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that fishbone edit printed.")
        else:
            return name
        return None

    def _answer(self, work: Callable[[], bytes]) -> None:
        session = self.server.session
        try:
            with self.server.turn, np.errstate(all="ignore"):
                try:
                    data = work()
                finally:
                    session.notes, session.stage = [], ("", 0.0)
        except FishboneError as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        except MemoryError:
            self._refuse(HTTPStatus.BAD_REQUEST, "There is not enough memory; use a lighter mesh.")
        except Exception as error:
            traceback.print_exc()
            self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, f"Fishbone failed ({error!r:.200}); your work is kept.")
        else:
            self._send(HTTPStatus.OK, data, BYTES)

    def _refuse(self, status: HTTPStatus, message: str) -> None:
        """Closes the connection, since part of the request may be unread."""
        self.close_connection = True
        self._send(status, message.encode(errors="backslashreplace"), TEXT)
        # Closing on unread bytes would reset the connection, and lose the message.
        with suppress(OSError):
            self.connection.shutdown(socket.SHUT_WR)
            self.connection.settimeout(1)
            for _ in range(MOST_BYTES // 2**14):
                if not self.connection.recv(BLOCK):
                    break

    def _send(self, status: HTTPStatus, data: bytes, kind: str) -> None:
        self.send_response_only(status)
        closing = {"Connection": "close"} if self.close_connection else {}
        for name, value in (HEADERS | closing | {"Content-Type": kind, "Content-Length": str(len(data))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)


def _table(body: bytes) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(table := parse_json(body), dict):
            return table
    raise FishboneError("The request is not a JSON object; reload the page.")


def _packet(head: dict[str, Any], data: bytes = b"") -> bytes:
    text = json.dumps(head).encode()
    text += b" " * (-len(text) % 4)  # floats follow
    return struct.pack("<I", len(text)) + text + data
