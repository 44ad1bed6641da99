"""What stands at an output's path stays what it is: a link, a pipe, or a file with its mode."""

import json
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import nnps_bench as nb
from nnps_bench.common.writing import replacing, write_text
from tests.helpers import COMMAND, well_scaled

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs links, pipes and modes")

CELL = "--knots=4", "--lambda=1"
FIT = "fit", "cholera", *CELL
GROUPS = "fit", "groups.csv", "--by=site", *CELL
EXPORT = "export", "cholera", *CELL, "--formulation=compact", "--format=cbf", "--out=."
RUN = "run", "cholera", *CELL, "--formulation=compact", "--backend=ecos", "--jobs=1", "--out=."
# Each output's command, its path, and something that it holds.
OUTPUTS = {
    "model": ((*FIT, "--out=m.json"), "m.json", b"lower_bound"),
    "plot": ((*FIT, "--plot=p.png"), "p.png", b"IEND"),
    "group's model": ((*GROUPS, "--out=."), "A.json", b"lower_bound"),
    "groups' plot": ((*GROUPS, "--plot=p.pdf"), "p.pdf", b"%%EOF"),
    "problem": (EXPORT, "cholera_k4_lam1_compact.cbf", b"ACOORD"),
    "description": (EXPORT, "cholera_k4_lam1_compact.cbf.json", b"sha256"),
    "table": (RUN, "runs.csv", b"cholera"),
}


@pytest.fixture(params=OUTPUTS)
def output(request, cli):
    rows = "".join(f"{site},{x},{x % 3}\n" for site in "AB" for x in range(9))
    Path("groups.csv").write_text("site,x,y\n" + rows)
    words, name, content = OUTPUTS[request.param]
    return words, Path(name), content


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_a_link_is_written_through_and_its_file_keeps_its_mode(cli, output):
    words, path, content = output
    Path("kept").mkdir()
    target = Path("kept/target")
    assert cli(*words).code == 0  # only a file that the command has written may be replaced
    target.write_bytes(path.read_bytes().replace(content, content[:-1] + b"?"))
    path.unlink()
    target.chmod(0o640)
    path.symlink_to(target)
    assert cli(*words).code == 0
    assert path.is_symlink() and content in target.read_bytes() and mode(target) == 0o640
    assert list(target.parent.iterdir()) == [target]


def test_a_pipe_is_written_to(cli, output):
    words, path, content = output
    os.mkfifo(path)
    # While we hold it open for writing too, the reader waits, and cannot be left waiting.
    with ThreadPoolExecutor() as pool, path.open("r+b", buffering=0):
        pipe = path.open("rb")
        reading = pool.submit(pipe.read)
        assert cli(*words).code == 0
    pipe.close()
    assert path.is_fifo() and content in reading.result()


def test_a_link_to_nothing_gets_its_file_and_a_loop_gets_a_message(cli):
    Path("new.json").symlink_to("absent.json")
    cli(*FIT, "--out=new.json")
    assert nb.load("absent.json").knots == 4
    Path("loop.json").symlink_to("loop.json")
    assert "loop.json: Too many levels of symbolic links" in cli(*FIT, "--out=loop.json").error


def test_an_export_of_other_data_behind_a_link_is_kept(tmp_path):
    (path,) = nb.export(well_scaled(), "compact", tmp_path, formats=["cbf"])
    earlier, target = path.read_bytes(), path.rename(tmp_path / "target")
    path.symlink_to(target)
    with pytest.warns(match="held other data"):
        nb.export(nb.Instance(range(9), range(9), 4, 0.01), "compact", tmp_path, formats=["cbf"])
    (aside,) = tmp_path.glob("*.earlier-*.cbf")
    assert aside.read_bytes() == earlier and path.is_symlink() and nb.verify(path).verified


def test_a_private_file_never_lies_open_and_outlasts_a_failure(tmp_path):
    path = tmp_path / "private"
    path.write_text("earlier")
    path.chmod(0o600)
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        assert mode(scratch) == 0o600
        raise KeyboardInterrupt
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_a_file_keeps_its_owner(tmp_path):
    if os.getuid() != 0:
        pytest.skip("only root can give a file away")
    path = tmp_path / "theirs"
    path.touch()
    os.chown(path, 1234, 5678)
    write_text(path, "new")
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)


def test_a_link_to_the_file_that_takes_standard_output_loses_none_of_it(tmp_path):
    log, link = tmp_path / "log", tmp_path / "link"
    log.write_text("earlier\n")
    link.symlink_to(log)
    with log.open("a") as stream:
        subprocess.run([*COMMAND, *FIT, f"--out={link}"], stdout=stream, check=True)
    model, end = json.JSONDecoder().raw_decode(text := log.read_text(), len("earlier\n"))
    assert text.startswith("earlier\n") and model["knots"] == 4 and "verdict" in text[end:]
