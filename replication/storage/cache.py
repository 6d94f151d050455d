"""A cache on disk. Each result is stored under a key that covers everything it was computed from."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from replication.storage.locations import cache_folder
from replication.storage.messages import print_note
from replication.storage.writing import write_whole

Content = TypeVar("Content")
_KEPT_PER_NAME = 8
_DIGEST_BYTES = hashlib.sha256().digest_size


class Entry(Generic[Content]):
    """One entry of the cache: a file that holds a SHA-256 digest, followed by the pickled content.

    Args:
        name: The kind of result, which names the entry's folder. The newest eight entries of each name are kept.
        key: Strings, numbers and containers of them, which change whenever the content would.
    """

    def __init__(self, name: str, key: object) -> None:
        self.name = name
        file_name = hashlib.sha256(repr([sys.version, key]).encode()).hexdigest()
        self.path = cache_folder() / "results" / name / file_name

    def read(self) -> Content | None:
        """Return the stored content, or None if it is missing or damaged in any way."""
        with suppress(Exception):
            stored = self.path.read_bytes()
            digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() == digest:
                return pickle.loads(payload)
        return None

    def write(self, content: Content) -> Content:
        """Store the content and return it. If the cache cannot be written, print a note and carry on."""
        payload = pickle.dumps(content)
        try:
            write_whole(self.path, hashlib.sha256(payload).digest() + payload)
            write_whole(self.path.parents[1] / ".gitignore", "*\n")  # The results hold prices.
            oldest_first = sorted(self.path.parent.iterdir(), key=lambda file: file.stat().st_mtime)
            for old in oldest_first[:-_KEPT_PER_NAME]:
                old.unlink(missing_ok=True)
        except OSError as error:
            print_note(f"{self.name} is not cached: {error}")
        return content


def cached(name: str, key: object, make: Callable[[], Content]) -> Content:
    """Return the content stored under `name` and `key`. If there is none, call `make` and store its result."""
    entry: Entry[Content] = Entry(name, key)
    stored = entry.read()
    if stored is not None:
        return stored
    return entry.write(make())
