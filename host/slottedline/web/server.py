"""Serving the page, on loopback alone."""

from __future__ import annotations

import asyncio
import contextlib
import socket
from collections.abc import Callable
from types import FrameType

import uvicorn
from fastapi import FastAPI, Request
from nicegui import app, background_tasks, ui

from slottedline.messages import InputError, Text, system_reason
from slottedline.web.guard import LOOPBACK, Guard
from slottedline.web.page import Site

USUAL_PORT = 8533
_CANCELLINGS = 5
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path d="M1 13Q4.5-6 8 13Q11.5-6 15 13" fill="none" stroke="#0072b2" stroke-width="2"/></svg>'
)


class Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """A second Ctrl-C would skip the closing, and leave the generator's output on."""
        if not self.should_exit:
            super().handle_exit(sig, frame)


async def _close(site: Site) -> None:
    await asyncio.to_thread(site.close)
    # A timeout that falls due can swallow its task's cancellation, and NiceGUI would then report an error.
    for _ in range(_CANCELLINGS):
        if tasks := [task for task in background_tasks.running_tasks if task.cancel()]:
            await asyncio.wait(tasks, timeout=0.1)


def listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        raise InputError(
            Text(
                "Cannot serve the page on port {port}: {reason}. Choose another with --http-port.",
                port=port,
                reason=system_reason(error),
            )
        ) from None


def serve(site: Site, port: int | None, on_ready: Callable[[str], object]) -> None:
    """Until Ctrl-C. Whatever ends it, the motor is stopped and the runs are let go."""

    @ui.page("/")
    def page(request: Request, view: str = "", lang: str = "") -> None:
        site.build_page(view, lang, request.headers.get("accept-language", ""))

    with listen(port) as listener:
        port = listener.getsockname()[1]
        root = FastAPI(openapi_url=None)
        ui.run_with(
            root,
            title="slottedline",
            favicon=_ICON,
            tailwind=False,
            binding_refresh_interval=None,
            reconnect_timeout=15,
            gzip_middleware_factory=None,
            show_welcome_message=False,
        )
        app.on_startup(lambda: on_ready(f"http://{LOOPBACK}:{port}/"))
        config = uvicorn.Config(
            Guard(root, port),
            log_level="error",
            ws="wsproto",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        app.on_shutdown(lambda: _close(site))
        with contextlib.suppress(KeyboardInterrupt):
            Server(config).run([listener])
