"""Reading a user's files within limits, and the JSON of our own formats."""

import codecs
import gzip
import hashlib
import json
import math
import re
import sys
import tempfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from nnps_bench.common.errors import InputError, shown

MAX_BYTES = 2 * 2**30
MAX_LINE = 4 * 2**20
ZIP = b"PK\x03\x04"
_CHUNK = 2**20
# In JSON. An empty list takes 3 bytes in a file and 64 in memory. A model has one for each cell.
_MOST_CONTAINERS = 1_001_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class TooLargeError(InputError):
    """A file is beyond the limit that its reader set."""


def read_bytes(
    path: Path,
    limit: int | None = None,
    longest_line: int | None = None,
    survey: Callable[[Iterator[bytes]], None] | None = None,
    keep: int | None = None,
) -> bytes:
    """The content of a file, or of standard input for "-", unpacked if it is gzip.

    It is first passed through without being kept, so that too large a file takes no memory.
    The limits are in bytes. `survey` sees the chunks, and may refuse the file for its own reasons.
    With `keep`, no more than so many bytes from the start are returned.
    """
    with _unpacked(path, limit) as stream:
        chunks = _chunks(stream, path, limit)
        if longest_line:
            chunks = _with_short_lines(chunks, path, longest_line)
        if survey:
            survey(chunks)
        deque(chunks, maxlen=0)
        size = stream.tell()
        stream.seek(0)
        return bytes(stream.read(size if keep is None else min(size, keep)))


def checksum(path: Path) -> str:
    """The SHA-256 of what `read_bytes` would give, which is never held in memory."""
    digest = hashlib.sha256()
    with _unpacked(path, None) as stream:
        for chunk in _chunks(stream, path, None):
            digest.update(chunk)
    return digest.hexdigest()


@contextmanager
def _unpacked(path: Path, limit: int | None) -> Iterator[Any]:
    try:
        with _rewindable(path, limit) as file:
            packed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            yield gzip.GzipFile(fileobj=file, mode="rb") if packed else file
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from None


@contextmanager
def _rewindable(path: Path, limit: int | None) -> Iterator[IO[bytes]]:
    """The open file, or a copy of a pipe, which can be read only once."""
    piped = str(path) == "-"
    if "\0" in str(path) or (piped and sys.stdin is None):
        raise OSError("there is no such file")
    with nullcontext(sys.stdin.buffer) if piped else path.open("rb") as file:
        if not piped and path.is_file():
            check_size(path.stat().st_size, path, limit)
            yield file
            return
        with tempfile.SpooledTemporaryFile(2**26) as copy:
            for chunk in _chunks(file, path, limit):
                copy.write(chunk)
            copy.seek(0)
            yield copy


def _chunks(file: IO[bytes], path: Path, limit: int | None) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        check_size(size, path, limit)
        yield chunk


def _with_short_lines(chunks: Iterator[bytes], path: Path, longest: int) -> Iterator[bytes]:
    """The limit is above a chunk's size, so only a line that spans chunks can be too long."""
    line, length = 1, 0
    for chunk in chunks:
        if line == 1 and chunk.startswith(ZIP):  # an archive has no lines
            yield from chain([chunk], chunks)
            return
        ends = [end for end in (chunk.find(b"\n"), chunk.find(b"\r")) if end >= 0]
        length += min(ends, default=len(chunk))
        if length > longest:
            raise InputError(f"{path}, line {line} is longer than the limit of {_amount(longest)}")
        if ends:
            length = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        line += count_lines(chunk)
        yield chunk


def count_lines(content: bytes) -> int:
    """The number of line ends. NumPy counts three times as fast as `bytes.count`."""
    end = b"\n" if b"\n" in content else b"\r"
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord(end)))


def _amount(size: int) -> str:
    return f"{size / 2**30:.3g} GB" if size >= 2**30 else f"{size / 2**20:.3g} MB"


def check_size(size: int, source: object, limit: int | None = None) -> None:
    limit = min(limit or MAX_BYTES, MAX_BYTES)
    if size > limit:
        raise TooLargeError(f"{source} holds more than the limit of {_amount(limit)}")


def decoded(content: bytes, source: str, encoding: str | None = None) -> str:
    """Text in the encoding that is given, marked or evident."""
    content = as_utf8(content, source, encoding)
    if b"\0" in content:
        raise InputError(f"{source} is not a text file: it holds NUL bytes")
    return content.decode()


def as_utf8(content: bytes, source: str, encoding: str | None = None) -> bytes:
    """Text in UTF-8, from the encoding that is given, marked or evident.

    The last resort is Windows-1252. Digits are the same in every code page, so a wrong guess
    can only garble a name.
    """
    encoding = encoding or next((e for mark, e in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if encoding is None and max(even, odd) > max(4 * min(even, odd), len(content[:200]) // 8):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        if encoding or not content.isascii():
            content = content.decode(encoding or "utf-8").encode()
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{source} is not valid {encoding}: {error}") from None
        content = content.decode("cp1252", errors="replace").encode()
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {shown(encoding)}; try cp1250 or utf-16") from None
    return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def slug(name: str) -> str:
    """Reduce a name to what is safe in a file name on any system."""
    return re.sub(r"[^A-Za-z0-9_+-]+", "_", name).strip("_+-")[:60] or "data"


def to_json(value: Any, indent: int | None = None) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_strict(value), indent=indent, allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def check_version(source: object, found: object, newest: int) -> None:
    """Accept every format version from 1 to the newest that this release knows."""
    is_number = isinstance(found, int | float) and not isinstance(found, bool)
    if is_number and found in range(1, newest + 1):
        return
    if isinstance(found, int) and found > newest:
        cure = "a newer file needs a newer nnps-bench"
    elif isinstance(found, str):
        cure = "write the version as a number, without quotes"
    else:
        cure = "a version is a whole number from 1"
    known = "version 1" if newest == 1 else f"versions 1 to {newest}"
    raise InputError(
        f"{source} has format version {shown(found)}, and this release reads {known}; {cure}"
    )


@contextmanager
def reading_json(
    path: Path, kind: str, newest: int, most_values: int, **limits: Any
) -> Iterator[dict[str, Any]]:
    """Yield a stored document. Whatever the block trips over is reported as damage to it.

    The `limits` are those of `read_bytes`. They alone would not bound the memory, since a value
    can take 4 bytes in the file and 60 once it is read; `most_values` does.
    """

    def survey(chunks: Iterator[bytes]) -> None:
        first = next(chunks, b"")
        if re.search(rb"[!-~]", first.partition(b"{")[0]):
            raise InputError(f"{path} is not an {kind}: it is not JSON that starts with {{")
        containers = values = 0
        for chunk in chain([first], chunks):
            containers += chunk.count(b"[") + chunk.count(b"{")
            if containers > _MOST_CONTAINERS:
                raise InputError(
                    f"{path} is not an {kind}: it has over {_MOST_CONTAINERS:,} lists and objects"
                )
            values += chunk.count(b",")
            if values > most_values:
                raise InputError(f"{path} is not an {kind}: it has over {most_values:,} values")

    try:
        document = json.loads(decoded(read_bytes(path, **limits, survey=survey), str(path)))
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path} is too large to read in the memory that is free") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not an {kind}: it is not JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != kind:
        raise InputError(f'{path} is not an {kind}: it lacks "format": "{kind}"')
    check_version(path, document.get("format_version"), newest)
    try:
        yield document
    except KeyError as error:
        raise InputError(f"{path} is damaged: the field {error} is missing") from None
    except (ValueError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
