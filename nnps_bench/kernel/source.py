"""Writing out the kernel's source and the examples, for those who port or embed the fit."""

from pathlib import Path

from nnps_bench.common.errors import InputError
from nnps_bench.common.writing import write_text

_KERNEL = Path(__file__).parent
# A wheel has the examples beside this file, and a clone has them at its root.
_EXAMPLES = (_KERNEL / "examples", _KERNEL.parents[1] / "examples")


def write_source(folder: Path) -> list[Path]:
    """The C files go in the folder, and the examples in its `examples`. Returns their paths."""
    examples = next(path for path in _EXAMPLES if path.is_dir())
    sources = {folder / path.name: path for path in sorted(_KERNEL.glob("c/*.[ch]"))}
    sources |= {folder / "examples" / path.name: path for path in sorted(examples.glob("*.*"))}
    texts = {target: path.read_text("utf-8") for target, path in sources.items()}
    for target, text in texts.items():
        if target.exists() and (target.is_dir() or target.read_bytes() != text.encode()):
            raise InputError(f"{target} is there already, and differs; give another --out")
    for target, text in texts.items():
        write_text(target, text)
    return list(texts)
