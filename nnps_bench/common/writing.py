"""Writing files whole or not at all, under names that are safe on any system."""

import csv
import hashlib
import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from nnps_bench.common.errors import InputError
from nnps_bench.common.words import printable

_SIGNATURE_BYTES = 1024


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, whose content goes to `path` once the block has succeeded.

    A link is followed, and a file keeps its mode. A pipe or a device is written to, and stays.
    """
    try:
        present = None
        with suppress(FileNotFoundError):
            present = path.stat()
        if present is None or (stat.S_ISREG(present.st_mode) and not _own_stream(present)):
            way = _renamed_to(path.resolve(), present)
        else:
            way = _copied_into(_own_stream(present) or path)
        with way as scratch:
            yield scratch
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def _own_stream(file: os.stat_result) -> int | None:
    """The descriptor, if this is where our output or our errors go, as /dev/stdout is."""
    for descriptor in (1, 2):
        with suppress(OSError):  # it may be closed
            if os.path.samestat(file, os.fstat(descriptor)):
                return descriptor
    return None


@contextmanager
def _renamed_to(path: Path, present: os.stat_result | None) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.parent / f".{secrets.token_hex(6)}.part"
    try:
        if present:
            scratch.touch(mode=0o600)  # what is private must never lie open
        yield scratch
        if present:
            _inherit(scratch, present)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _inherit(path: Path, earlier: os.stat_result) -> None:
    """The group, the owner and the mode, each as far as the system lets us set it."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(path, -1, earlier.st_gid)
            os.chown(path, earlier.st_uid, -1)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(earlier.st_mode))


@contextmanager
def _copied_into(stream: Path | int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "part")
        yield scratch
        is_path = isinstance(stream, Path)
        with scratch.open("rb") as content, open(stream, "wb", closefd=is_path) as target:
            shutil.copyfileobj(content, target)


def refuse_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """A command never writes over a file that it reads."""
    read = [path for path in inputs if path.is_file()]
    for path in outputs:
        if path.is_file() and any(map(path.samefile, read)):
            raise InputError(f"{path} is an input of this command; write to another path")


def begins_with(path: Path, signature: str) -> bool:
    """Whether a file's start matches a regular expression, which shows that we wrote it."""
    with path.open("rb") as file:
        return re.match(signature.encode(), file.read(_SIGNATURE_BYTES), re.DOTALL) is not None


def refuse_foreign(path: Path, is_ours: Callable[[Path], bool]) -> None:
    """A command replaces only a file of the kind that it writes, or an empty one."""
    has_content = path.is_file() and (file := path.stat()).st_size and not _own_stream(file)
    if path.is_dir() or (has_content and not is_ours(path)):
        raise InputError(
            f"{path} would be replaced, and is not as this command writes it; move it away, or "
            "write to another path"
        )


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([csv_cell(row[column]) for column in columns] for row in rows)


def csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        text = printable(value)
        # A spreadsheet would run text that starts like a formula.
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value


_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)")  # to Windows, with any suffix
_MOST_LETTERS = 48  # of up to 4 bytes each, where a file name may take 255


def readable_stem(name: str) -> str:
    """Keeps the letters and digits of any script, and no sign that a shell or a system acts on."""
    kept = (c if c in ".+-" or unicodedata.category(c)[0] in "LMN" else "_" for c in name)
    encoding = sys.getfilesystemencoding()  # which may lack some of those letters
    storable = "".join(kept).encode(encoding, "replace").decode(encoding)
    stem = re.sub("[_?]+", "_", storable)[:_MOST_LETTERS].strip("._")
    is_unsafe = stem.startswith("-") or _DEVICES.match(stem)
    return f"_{stem}" if is_unsafe else stem or "curve"


def distinct_stems(names: Iterable[str], stem_of: Callable[[str], str]) -> dict[str, str]:
    """A stem for each name. All that would share one get a checksum, whatever their order."""
    stems = {name: stem_of(name) for name in names}
    while True:
        uses = Counter(map(_folded, stems.values()))
        shared = [name for name, stem in stems.items() if uses[_folded(stem)] > 1]
        if not shared:
            return stems
        for name in shared:
            digest = hashlib.sha256(ascii((name, stems[name])).encode()).hexdigest()
            stems[name] = f"{stems[name][:_MOST_LETTERS]}-{digest[:8]}"


def _folded(stem: str) -> str:
    """Equal for two stems that macOS or Windows takes for one."""
    return unicodedata.normalize("NFKD", stem).upper().casefold()
