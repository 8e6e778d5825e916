"""A programmable generator on a loopback socket, which drives the simulated bench."""

from __future__ import annotations

import select
import socket
import struct
import sys
import threading
from contextlib import AbstractContextManager, suppress
from typing import Any, Self

from slottedline_sim.bench import Bench
from slottedline_sim.synthesizer import Synthesizer

LOOPBACK = "127.0.0.1"
_LONGEST_WAIT_S = 5.0
_RESET_ON_CLOSE = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)


def _bound(port: int) -> socket.socket:
    bound = socket.socket()
    bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    bound.bind((LOOPBACK, port))
    return bound


class FakeGenerator(Synthesizer):
    """Serves inside a `with`. Its faults are its attributes, and those of `Synthesizer`.

    `lock` is held while the bench changes. `dialect` is "scpi" or "hp8340".
    """

    def __init__(
        self, bench: Bench, lock: AbstractContextManager[Any] | None = None, dialect: str = "scpi"
    ) -> None:
        super().__init__(bench, lock, dialect)
        self.received = bytearray()  # the commands of `log`, byte for byte
        self.greeting = b""  # sent to each client as it connects
        self.needs_terminator = True  # otherwise whatever comes at once is a command
        self._closes_idle = False
        self._unplugged = self._listening = self._closing = False
        self._clients: dict[socket.socket, bytes] = {}  # each with its unfinished line
        self._idle = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="fake generator", daemon=True)

    def __enter__(self) -> Self:
        self._listener = _bound(0)
        self.port: int = self._listener.getsockname()[1]
        self.address = f"TCPIP::{LOOPBACK}::{self.port}::SOCKET"
        self._bell, self._bell_push = socket.socketpair()  # wakes the thread, which otherwise only listens
        self._follow_plug()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._bell_push.close()
        self._thread.join(_LONGEST_WAIT_S)
        self._stop_settling()

    @property
    def unplugged(self) -> bool:
        """While it is, connections are dropped and refused."""
        return self._unplugged

    @unplugged.setter
    def unplugged(self, unplugged: bool) -> None:
        self._unplugged = unplugged
        self.catch_up()

    def close_idle_connections(self) -> None:
        """As a gateway does after some minutes. The client's next write then seems to succeed."""
        self._closes_idle = True
        self.catch_up()

    def catch_up(self) -> None:
        """Wait until it has dealt with all that was sent. A command with no reply gives no other sign."""
        if self._thread.is_alive():
            self._idle.clear()
            self._bell_push.send(b".")
            if not self._idle.wait(_LONGEST_WAIT_S):
                raise TimeoutError("the fake generator is stuck; is the bench's lock held?")

    def _serve(self) -> None:
        try:
            while not self._closing:
                watched = [self._listener, *self._clients] if self._listening else []
                ready = select.select([self._bell, *watched], [], [])[0]
                if ready == [self._bell]:  # it is answered last
                    self._bell.recv(1)
                    self._follow_plug()
                    self._idle.set()
                for each in ready:
                    if each is self._listener:
                        self._welcome(each.accept()[0])
                    elif each is not self._bell:
                        self._hear(each)
        finally:
            self._hang_up()
            self._bell.close()

    def _welcome(self, client: socket.socket) -> None:
        self._clients[client] = b""
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError):  # the next read finds that it has gone
            client.sendall(self.greeting + self.prompt)

    def _follow_plug(self) -> None:
        if self._closes_idle:
            self._closes_idle = False
            while self._clients:
                self._clients.popitem()[0].close()
        if self._unplugged and self._listening:
            self._hang_up()
            # The port stays ours, so that a client that tries again reaches nobody else.
            self._listener, self._listening = _bound(self.port), False
        elif not self._unplugged and not self._listening:
            self._listener.listen()
            self._listening = True

    def _hang_up(self) -> None:
        for client in self._clients:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            client.close()
        self._clients.clear()
        self._listener.close()

    def _hear(self, client: socket.socket) -> None:
        try:
            data = client.recv(4096)
            self.received += data
            *lines, self._clients[client] = (self._clients[client] + data).split(b"\n")
            if not self.needs_terminator and self._clients[client]:
                lines, self._clients[client] = [*lines, self._clients[client]], b""
            for line in lines:
                client.sendall(self.answer(line.decode("ascii", "replace").strip()))
        except OSError:
            data = b""
        if not data:
            del self._clients[client]
            client.close()
