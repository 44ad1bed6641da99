"""Reading a user's files within limits, and the JSON of our own formats."""

import codecs
import gzip
import hashlib
import io
import json
import math
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError, shown

MAX_BYTES = 2 * 2**30
_CHUNK = 2**20
# By preference. Digits are the same in every code page, so a wrong one can only garble a name.
_ENCODINGS = ["utf_8", "utf_32", "utf_16", "cp1252", "latin_1"]


class TooLargeError(InputError):
    """A file is beyond the limit that its reader set."""


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The content of a file, or of standard input for "-", unpacked, and up to so many bytes."""
    return b"".join(chunks(path, limit, at_once=True))


def checksum(path: Path) -> str:
    """The SHA-256 of what `read_bytes` would give, which is never held in memory."""
    digest = hashlib.sha256()
    for chunk in chunks(path):
        digest.update(chunk)
    return digest.hexdigest()


def chunks(path: Path, limit: int | None = None, *, at_once: bool = False) -> Iterator[bytes]:
    piped, size = str(path) == "-", 0
    try:
        if "\0" in str(path) or (piped and sys.stdin is None):
            raise OSError("there is no such file")
        _check_size(stored := 0 if piped else path.stat().st_size, path, limit)
        with nullcontext(sys.stdin.buffer) if piped else path.open("rb") as opened:
            file: Any = opened if hasattr(opened, "peek") else io.BufferedReader(opened)
            if file.peek(2).startswith(b"\x1f\x8b"):
                file = gzip.GzipFile(fileobj=file, mode="rb")
            while chunk := file.read(max(_CHUNK, stored * at_once)):
                _check_size(size := size + len(chunk), path, limit)
                yield chunk
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from None


def _check_size(size: int, path: Path, limit: int | None) -> None:
    if size > (limit := min(limit or MAX_BYTES, MAX_BYTES)):
        amount = f"{limit / 2**30:.3g} GB" if limit >= 2**30 else f"{limit / 2**20:.3g} MB"
        raise TooLargeError(f"{path} holds more than the limit of {amount}")


def count_lines(content: bytes) -> int:
    """The number of line ends. NumPy counts three times as fast as `bytes.count`."""
    end = b"\n" if b"\n" in content else b"\r"
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord(end)))


def decoded(content: bytes, source: str) -> str:
    return as_utf8(content, source).decode()


def as_utf8(content: bytes, source: str, encoding: str | None = None) -> bytes:
    """From the encoding that is given, or else from UTF-8, UTF-16 or Windows-1252.

    NUL is dropped. Instruments pad with it, and UTF-16 without its mark has one for each letter.
    """
    try:
        if encoding:
            content = content.decode(encoding).encode()
        elif not content.isascii():
            from charset_normalizer import from_bytes  # which is slow to import

            # Its own best guess garbles small tables in UTF-8.
            matches = from_bytes(content, cp_isolation=_ENCODINGS, threshold=10)
            content = str(min(matches, key=lambda one: _ENCODINGS.index(one.encoding))).encode()
    except UnicodeError as error:
        raise InputError(f"{source} is not valid {encoding}: {error}") from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {shown(encoding)}; try cp1250 or utf-16") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    if b"\0" not in content:
        return content
    if re.search(rb"[\x01-\x08\x0e-\x19]", content[:10_000]):
        raise InputError(f"{source} is not a text file")
    return content.replace(b"\0", b"")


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
    path: Path, kind: str, newest: int, limit: int | None = None
) -> Iterator[dict[str, Any]]:
    """Yield a stored document. Whatever the block trips over is reported as damage to it."""
    try:
        document = json.loads(read_bytes(path, limit))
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
