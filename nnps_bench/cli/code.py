"""`nnps-bench code`"""

from pathlib import Path

from nnps_bench.common.errors import InputError
from nnps_bench.common.words import command
from nnps_bench.common.writing import write_text
from nnps_bench.fitting.code.excel import save_workbook
from nnps_bench.fitting.code.piecewise import Piecewise
from nnps_bench.fitting.curve import load

# The target that a file's ending suggests.
_ENDINGS = {
    **dict.fromkeys((".c", ".h", ".cc", ".cpp", ".hpp"), "c"),
    **dict.fromkeys((".xlsx", ".xls"), "excel"),
    ".sql": "sql",
    ".py": "python",
    ".csv": "table",
}


def code(model: Path, to: str, name: str, out: Path | None) -> None:
    curve = load(model)
    if out is None:
        print(curve.code(to, name), end="")
        return
    if out.exists() and model.exists() and out.samefile(model):
        raise InputError(f"{out} is the model; write to another path")
    ending = out.suffix.lower()
    if ending == ".xlsx" and to == "excel":
        save_workbook(Piecewise.of(curve, name), out)
    elif _ENDINGS.get(ending) == "excel":
        raise InputError(f"{out} would not be a workbook; give --to excel and the ending .xlsx")
    else:
        write_text(out, curve.code(to, name))


def refuse_as_model(out: Path) -> None:
    """A model is JSON, whatever its file is called."""
    if target := _ENDINGS.get(out.suffix.lower()):
        model = out.with_suffix(".json")
        then = command(["nnps-bench", "code", model, "--to", target, "--out", out])
        raise InputError(f"--out saves the model as JSON; save it as {model}, and then run: {then}")
