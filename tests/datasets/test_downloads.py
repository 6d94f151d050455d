"""Downloads, against servers on loopback."""

import gzip
import hashlib
import socket
import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pooch
import pytest

from replication.datasets import downloads
from replication.datasets.downloads import Downloader
from replication.datasets.finder import Finder
from replication.datasets.manifest import SourceFile, read_manifest

CONTENT = b"date,close\n2020-01-02,5\n" * 50


class Handler(BaseHTTPRequestHandler):
    """The path names the behaviour. `/busy/<status>/<times>` fails so many times first."""

    def do_GET(self):
        self.server.asked.append(self.path)
        kind, *details = self.path[1:].split("/")
        if kind == "busy":
            status, times = map(int, details)
            if self.server.asked.count(self.path) <= times:
                return self.answer(status, b"")
        if kind == "missing":
            return self.answer(404, b"")
        if kind == "gzip":
            return self.answer(200, gzip.compress(CONTENT), {"Content-Encoding": "gzip"})
        if kind in ("silent", "dropped"):
            return self.server.closing.wait(10 if kind == "silent" else 0)
        if kind not in ("cut", "stall"):
            return self.answer(200, CONTENT.upper() if kind == "wrong" else CONTENT)
        self.answer(200, CONTENT[:99], {"Content-Length": str(len(CONTENT))})
        if kind == "stall":
            self.server.closing.wait(10)
        return None

    def answer(self, status, body, headers=None):
        self.send_response(status)
        for name, value in {"Content-Length": str(len(body)), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def serve(monkeypatch, tmp_path):
    """Start another host."""
    monkeypatch.setenv("REPLICATION_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ExitStack() as stack:

        def start():
            server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
            server.asked = []
            server.closing = threading.Event()
            server.address = f"http://127.0.0.1:{server.server_port}"
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.shutdown)
            stack.callback(server.closing.set)
            return server

        yield start


@pytest.fixture
def closed():
    """The address of a port of ours on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr(downloads.time, "sleep", slept.append)
    return slept


@pytest.fixture
def downloader(tmp_path):
    return Downloader(tmp_path)


def source(*urls, name="p.csv"):
    return SourceFile(name, "local", urls, hashlib.sha256(CONTENT).hexdigest(), "none")


def test_a_download_is_kept_and_a_damaged_copy_is_replaced(serve):
    good = source(f"{serve().address}/good")
    assert Finder(None, offline=True).find(good) is None
    path = Finder(None, offline=False).find(good)
    assert path.read_bytes() == CONTENT
    assert Finder(None, offline=True).find(good) == path
    path.write_bytes(b"damaged")
    assert Finder(None, offline=True).find(good) is None
    assert Finder(None, offline=False).find(good).read_bytes() == CONTENT


def test_a_compressed_transfer_is_unpacked_and_gives_one_note(serve, downloader, capfd, caplog):
    server = serve()
    pooch.get_logger().addHandler(caplog.handler)
    assert downloader.fetch(source(f"{server.address}/gzip")).read_bytes() == CONTENT
    pooch.get_logger().removeHandler(caplog.handler)
    (line,) = capfd.readouterr().err.splitlines()
    assert line.endswith(f"downloaded p.csv from 127.0.0.1:{server.server_port}")
    assert not caplog.records and not pooch.get_logger().disabled


FAULTS = {
    "wrong": "wrong checksum",
    "cut": "cut off",
    "dropped": "does not answer",
    "missing": "404",
    "silent": "does not answer",
    "stall": "does not answer",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_one_line_leaves_no_file_and_spares_the_next(serve, downloader, capsys, tmp_path, fault):
    host = serve().address
    with pytest.MonkeyPatch.context() as patch:
        if fault in ("silent", "stall"):
            patch.setattr(downloads, "_TIMEOUTS", 0.3)
        assert downloader.fetch(source(f"{host}/{fault}")) is None
    (line,) = capsys.readouterr().err.splitlines()
    assert FAULTS[fault] in line
    assert [path.name for path in tmp_path.iterdir()] == [".gitignore"]
    assert downloader.fetch(source(f"{host}/good")).read_bytes() == CONTENT


@pytest.mark.parametrize("fault", ["wrong", "cut", "missing", "busy/429/99", "busy/503/99"])
def test_a_mirror_serves_without_a_wait_where_the_first_address_fails(serve, downloader, pauses, fault):
    first, mirror = serve(), serve()
    for number in range(14):
        wanted = source(f"{first.address}/{fault}", f"{mirror.address}/good", name=f"{number}.csv")
        assert downloader.fetch(wanted).read_bytes() == CONTENT
    assert (pauses, len(first.asked)) == ([], 14)


def test_a_host_that_does_not_answer_is_tried_twice(serve, downloader, closed, capsys):
    assert [downloader.fetch(source(f"{closed}/{number}")) for number in range(14)] == [None] * 14
    assert ["does not answer" in line for line in capsys.readouterr().err.splitlines()] == [True, True]
    assert downloader.fetch(source(f"{closed}/14", f"{serve().address}/good")).read_bytes() == CONTENT


def test_a_host_that_keeps_stalling_is_given_up(serve, downloader, monkeypatch):
    monkeypatch.setattr(downloads, "_TIMEOUTS", 0.3)
    server = serve()
    assert [downloader.fetch(source(f"{server.address}/silent/{number}")) for number in range(4)] == [None] * 4
    assert set(server.asked) <= {"/silent/0", "/silent/1"}


def test_a_host_that_fails_now_and_then_is_kept(serve, downloader):
    host = serve().address
    for number in range(3):
        assert downloader.fetch(source(f"{host}/dropped")) is None
        assert downloader.fetch(source(f"{host}/good", name=f"{number}.csv"))


def test_a_tls_fault_is_named(serve, downloader, capsys):
    assert downloader.fetch(source(serve().address.replace("http:", "https:"))) is None
    assert "TLS failed" in capsys.readouterr().err


def test_a_proxy_fault_is_named(serve, downloader, closed, capsys, monkeypatch):
    server = serve()
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", closed)
    assert downloader.fetch(source(f"{server.address}/good")) is None
    assert "the proxy failed" in capsys.readouterr().err


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_host_is_waited_for_where_no_mirror_has_the_file(serve, downloader, pauses, status):
    mirror = serve()
    wanted = source(f"{serve().address}/busy/{status}/2", f"{mirror.address}/missing")
    assert downloader.fetch(wanted).read_bytes() == CONTENT
    assert (pauses, mirror.asked) == ([5, 15], ["/missing"])


def test_a_run_waits_a_minute_in_all(serve, downloader, pauses):
    busy = source(f"{serve().address}/busy/429/99")
    assert [downloader.fetch(busy) for _ in range(14)] == [None] * 14
    assert sum(pauses) == 60


def test_a_cache_that_cannot_be_written_gives_one_line(serve, tmp_path, capsys):
    (tmp_path / "downloads").touch()
    assert Finder(None, offline=False).find(source(f"{serve().address}/good")) is None
    (line,) = capsys.readouterr().err.splitlines()
    assert "going on without it" in line


def test_each_file_has_two_mirrors_that_name_its_version():
    cac40 = read_manifest().files["stooq-cac40.csv"]
    place = "matthew-tomlinson/2023_MFT_PhD_code@37cb300992fbf591d5cad454e1b48accb7f2190f/data/%5Ecac_d.csv"
    assert cac40.urls[1:] == (
        f"https://cdn.jsdelivr.net/gh/{place}",
        f"https://archive.softwareheritage.org/api/1/content/sha256:{cac40.sha256}/raw/",
    )
