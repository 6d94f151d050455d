import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from replication.cli import main


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def out(tmp_path_factory, quarto):
    """The whole site, rendered quickly without any price file."""
    folder = tmp_path_factory.mktemp("site")
    assert main(["render", "--quick", "--offline", "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def address(out):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=out / "_site")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
