"""Downloading a pinned file from the first of its addresses that has it. The checksum makes every mirror safe."""

import time
from collections import Counter
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urlsplit

import pooch
import requests

from replication.datasets.manifest import SourceFile
from replication.storage.messages import print_note
from replication.storage.writing import write_whole

_TIMEOUTS = (5, 20)  # the longest time to connect, and the longest silence, in seconds
_PAUSES = (5, 15, 40)  # the waits for busy hosts, in seconds; all the files of a run share them
_FAILURES_PER_HOST = 2  # failed connections in a row, after which the host is given up
# What to tell the user, by the first kind of error that fits.
_CAUSES = {
    requests.exceptions.SSLError: "TLS failed; if your network inspects it, set REQUESTS_CA_BUNDLE to its certificate",
    requests.exceptions.ProxyError: "the proxy failed; check HTTPS_PROXY",
    requests.ConnectionError: "the network or the server does not answer",
    requests.Timeout: "the server does not answer in time",
    requests.RequestException: "the transfer was cut off",
    ValueError: "what arrived has a wrong checksum",
}


def _retrieve(url: str, source: SourceFile, folder: Path) -> None:
    """Download a file, which gets its name only once its checksum is right. pooch's own messages are held back."""
    logger = pooch.get_logger()
    was_disabled = logger.disabled
    logger.disabled = True
    try:
        pooch.retrieve(url, source.sha256, source.name, folder, downloader=pooch.HTTPDownloader(timeout=_TIMEOUTS))
    finally:
        logger.disabled = was_disabled


class Downloader:
    """Downloads files into a folder, one after another, and remembers the hosts that are not worth another try."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._failures: Counter[str] = Counter()
        self._pauses = list(_PAUSES)

    def fetch(self, source: SourceFile) -> Path | None:
        """Return the path of the downloaded file, or None if no address gives it with the right checksum.

        Only when every address has failed does it wait for the busy ones. If any is tried, one note gives the outcome.

        Raises:
            OSError: If the folder cannot be written.
        """
        write_whole(self._folder / ".gitignore", "*\n")  # The cache may lie inside a repository.
        causes = {}
        urls = [url for url in source.urls if self._failures[urlsplit(url).netloc] < _FAILURES_PER_HOST]
        while urls:
            busy = []
            for url in urls:
                host = urlsplit(url).netloc
                earlier_failures = self._failures.pop(host, 0)
                try:
                    _retrieve(url, source, self._folder)
                except requests.HTTPError as error:
                    assert error.response is not None
                    status = error.response.status_code
                    causes[host] = f"the server answered {status}"
                    if status == HTTPStatus.TOO_MANY_REQUESTS or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
                        busy.append(url)
                except (requests.RequestException, ValueError) as error:
                    causes[host] = next(cause for kind, cause in _CAUSES.items() if isinstance(error, kind))
                    if isinstance(error, requests.ConnectionError | requests.Timeout):
                        self._failures[host] = earlier_failures + 1
                else:
                    print_note(f"downloaded {source.name} from {host}")
                    return self._folder / source.name
            urls = busy if busy and self._wait(source) else []
        if causes:
            reasons = "; ".join(f"{host}: {cause}" for host, cause in causes.items())
            print_note(f"{source.name} was not downloaded ({reasons}); `replication data` says how to get it")
        return None

    def _wait(self, source: SourceFile) -> bool:
        """Take the next pause, and return whether one was left."""
        if not self._pauses:
            return False
        pause = self._pauses.pop(0)
        print_note(f"a host of {source.name} is busy; trying again in {pause} s")
        time.sleep(pause)
        return True
