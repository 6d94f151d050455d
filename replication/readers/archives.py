"""Reading zip archives within a limit on memory, whatever they declare. Workbooks and submissions are such archives."""

import bz2
import copy
import lzma
import zipfile
import zlib
from pathlib import Path
from typing import IO

from replication.core.errors import InputError

MEGABYTE = 10**6
ZIP_SIGNATURE = b"PK\x03\x04"
MAX_ENTRIES = 50_000
_LZMA_PROPERTIES = slice(4, 9)  # of an entry's data
_UNKNOWN_SIZE = b"\xff" * 8


def open_zip(source: Path | IO[bytes], name: str, max_megabytes: int) -> zipfile.ZipFile:
    """Open an archive, unless it is damaged or declares more than the limit. Read its entries with `unpack`."""
    try:
        archive = zipfile.ZipFile(source)
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        raise InputError(f"{name} is damaged or cut off; save it again") from None
    entries = archive.infolist()
    if len(entries) > MAX_ENTRIES or sum(entry.file_size for entry in entries) > max_megabytes * MEGABYTE:
        archive.close()
        raise InputError(f"{name} would expand to more than the limit of {max_megabytes:,} MB or {MAX_ENTRIES:,} files")
    return archive


def unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> bytes:
    """Return the content of an entry, or refuse it under this `name` if it is not what the archive declares.

    `zipfile` expands bzip2 and LZMA without a limit. So it hands over the packed bytes, as if they were stored.
    """
    as_stored = copy.copy(entry)
    as_stored.compress_type = zipfile.ZIP_STORED
    as_stored.file_size = entry.compress_size
    del as_stored.CRC  # It is that of the unpacked bytes.
    try:
        with archive.open(as_stored) as file:
            packed = file.read(2 * entry.file_size + MEGABYTE)
        content = _expand(packed, entry.compress_type, entry.file_size + 1)
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        fault = "has a password" if "encrypted" in str(error) else f"is damaged or cut off ({error})"
        raise InputError(f"{name} {fault}; save it again") from None
    if len(content) != entry.file_size or zlib.crc32(content) != entry.CRC:
        raise InputError(f"{name} is damaged or cut off (its content is not what it declares); save it again")
    return content


def _expand(packed: bytes, method: int, max_length: int) -> bytes:
    match method:
        case zipfile.ZIP_STORED:
            return packed
        case zipfile.ZIP_DEFLATED:
            return zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, max_length)
        case zipfile.ZIP_BZIP2:
            return bz2.BZ2Decompressor().decompress(packed, max_length)
        case zipfile.ZIP_LZMA:
            stream = packed[_LZMA_PROPERTIES] + _UNKNOWN_SIZE + packed[_LZMA_PROPERTIES.stop :]
            return lzma.LZMADecompressor(lzma.FORMAT_ALONE, memlimit=100 * MEGABYTE).decompress(stream, max_length)
    raise ValueError("it is compressed in an unusual way")
