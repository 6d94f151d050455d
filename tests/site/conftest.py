import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from replication.cli import main
from tests.site.papers import KEYS, edit

OWN_REFERENCE = "@book{quill1999, author = {Quill, Ada}, title = {Tails}, year = {1999}, publisher = {Nobody}}\n"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def whole_site(tmp_path_factory):
    """The arguments that build all our pages quickly without any price file, and a user's paper beside them."""
    mine = tmp_path_factory.mktemp("papers") / "mine2020"
    assert main(["new-paper", str(mine)]) == 0
    (mine / "references.bib").write_text(OWN_REFERENCE)
    edit(mine / "page.qmd.j2", "[@mcneil2000]", "[@mcneil2000; @quill1999]")
    return [*KEYS, "across", str(mine), "--quick", "--offline"]


@pytest.fixture(scope="session")
def out(whole_site, tmp_path_factory, quarto):
    """The project of the whole site, rendered. A file that uses it belongs in the group `site` of `LONG_GROUPS`."""
    folder = tmp_path_factory.mktemp("site")
    assert main(["render", *whole_site, "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def address(out):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=out / "_site")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
