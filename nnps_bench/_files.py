"""Reading a user's files, and writing ours whole or not at all."""

import codecs
import csv
import gzip
import io
import json
import math
import re
import secrets
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from nnps_bench._errors import InputError, shown

MAX_BYTES = 2 * 2**30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_bytes(path: Path) -> bytes:
    """The content of a file, or of standard input for "-", unpacked if it is gzip."""
    try:
        if str(path) == "-":
            content = _at_most(sys.stdin.buffer, path)
        else:
            check_size(path.stat().st_size, path)
            with path.open("rb") as file:
                content = _at_most(file, path)
        if content.startswith(b"\x1f\x8b"):
            content = _at_most(gzip.GzipFile(fileobj=io.BytesIO(content)), path)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from None
    return content


def _at_most(file: Any, path: Path) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(2**22):
        content.write(chunk)
        check_size(content.tell(), path)
    return content.getvalue()


def check_size(size: int, source: object) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source} holds more than the limit of {MAX_BYTES / 2**30:g} GB")


def decoded(content: bytes, source: str, encoding: str | None = None) -> str:
    """Text in the encoding that is given, marked or evident.

    The last resort is Windows-1252. Digits are the same in every code page, so a wrong guess
    can only garble a name.
    """
    encoding = encoding or next((e for mark, e in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if encoding is None and max(even, odd) > max(4 * min(even, odd), len(content[:200]) // 8):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {shown(encoding)}; try cp1250 or utf-16") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{source} is not valid {encoding}: {error}") from None
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{source} is not a text file: it holds NUL bytes")
    return text.removeprefix("\ufeff").removesuffix("\x1a")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has succeeded."""
    scratch = path.parent / f".{secrets.token_hex(6)}.part"
    try:
        with suppress(FileExistsError):  # the writing will say that this is not a folder
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(row[column]) for column in columns] for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        text = printable(value)
        # A spreadsheet would run text that starts like a formula.
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value


def printable(text: str) -> str:
    """Put text on one line, with nothing that a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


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
def reading_json(path: Path, kind: str, newest: int) -> Iterator[dict[str, Any]]:
    """Yield a stored document. Whatever the block trips over is reported as damage to it."""
    text = decoded(read_bytes(path), str(path))
    try:
        document = json.loads(text)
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
