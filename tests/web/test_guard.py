"""Requests as another site would make them, sent only to the server that these tests start."""

import base64
import signal
import sys
from contextlib import closing
from http.client import HTTPConnection

import pytest
import uvicorn

from slottedline.files import MAX_FILE_BYTES
from slottedline.messages import InputError
from slottedline.web.server import Server, listen
from tests.support import run

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": base64.b64encode(bytes(16)).decode(),
}
UPLOAD = "/_nicegui/client/0/upload/0"


def ask(server, path="/", headers=None, method="GET"):
    with closing(HTTPConnection(server.host, timeout=60)) as connection:
        connection.request(method, path, headers=headers or {})
        with connection.getresponse() as response:
            return response


def other_origins(server):
    port = int(server.host.partition(":")[2])
    return [
        "http://other.example",
        "null",
        f"http://127.0.0.1:{port + 1}",
        f"http://{server.host}.other.example",
    ]


def test_the_page_is_served_by_either_name_and_cannot_be_framed(server):
    assert ask(server, headers={"Host": server.host.replace("127.0.0.1", "localhost")}).status == 200
    assert "frame-ancestors 'none'" in ask(server).headers["Content-Security-Policy"]


def test_a_name_that_was_pointed_at_loopback_is_refused(server):
    host = server.host.replace("127.0.0.1", "other.example")
    assert ask(server, headers={"Host": host}).status == 403
    assert (
        ask(server, SOCKET + "websocket", UPGRADE | {"Host": host, "Origin": f"http://{host}"}).status == 403
    )


def test_only_our_own_origin_gets_the_socket(server):
    ours = {"Origin": f"http://{server.host}"}
    assert ask(server, SOCKET + "websocket", UPGRADE | ours).status == 101
    assert ask(server, SOCKET + "polling", ours).status == 200
    assert ask(server, SOCKET + "websocket", UPGRADE).status == 403
    for origin in other_origins(server):
        assert ask(server, SOCKET + "websocket", UPGRADE | {"Origin": origin}).status == 403
        assert ask(server, SOCKET + "polling", {"Origin": origin}).status == 403


# Another port of this computer is "same-site", and is another program's page.
@pytest.mark.parametrize("site", ["cross-site", "same-site"])
def test_another_site_may_link_to_the_page_but_not_load_or_post(server, site):
    elsewhere = {"Sec-Fetch-Site": site}
    assert ask(server, headers=elsewhere | {"Sec-Fetch-Dest": "document"}).status == 200
    for use in ("iframe", "script", "empty"):
        assert ask(server, headers=elsewhere | {"Sec-Fetch-Dest": use}).status == 403
    assert ask(server, UPLOAD, method="POST").status == 403
    for origin in other_origins(server):
        assert ask(server, UPLOAD, {"Origin": origin}, "POST").status == 403


def test_an_upload_over_the_limit_for_files_is_refused_unread(server):
    ours = {"Origin": f"http://{server.host}"}
    assert ask(server, UPLOAD, ours | {"Content-Length": str(MAX_FILE_BYTES + 200_000)}, "POST").status == 413
    assert ask(server, UPLOAD, ours | {"Transfer-Encoding": "chunked"}, "POST").status == 411


def test_it_listens_on_loopback_and_says_when_the_port_is_taken():
    with listen(0) as first:
        address, port = first.getsockname()
        assert address == "127.0.0.1"
        with pytest.raises(InputError, match="--http-port"):
            listen(port)


def test_a_second_ctrl_c_does_not_skip_the_closing():
    server = Server(uvicorn.Config(None, log_config=None))
    for _ in range(2):
        server.handle_exit(signal.SIGINT, None)
    assert (server.should_exit, server.force_exit) == (True, False)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    assert 'pip install ".[ui]"' in run("ui", status=2).stderr


@pytest.mark.parametrize(
    ("port", "status", "cause"), [("no-such-port", 3, "no-such-port"), ("sim:teapot", 2, "y-tee")]
)
def test_a_port_that_cannot_be_opened_ends_it_before_any_page(monkeypatch, port, status, cause):
    monkeypatch.setattr("slottedline.web.server.serve", lambda *_: pytest.fail("it serves"))
    assert cause in run("ui", "--port", port, status=status).stderr
