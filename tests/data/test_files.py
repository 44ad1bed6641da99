"""What every reader of a user's file shares: versions and limits."""

import pytest

import nnps_bench as nb
from nnps_bench._files import check_version, reading_json


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_version_up_to_the_newest_is_read(tmp_path, version):
    path = tmp_path / "a.json"
    path.write_text(f'{{"format": "item", "format_version": {version}}}')
    with reading_json(path, "item", 3) as document:
        assert document["format_version"] == version


@pytest.mark.parametrize(
    ("version", "cure"),
    [
        (3, "needs a newer nnps-bench"),
        ("1", "without quotes"),
        *((wrong, "a whole number from 1") for wrong in (0, -1, 1.5, True, None, [1])),
    ],
)
def test_any_other_version_gets_its_cure(version, cure):
    with pytest.raises(nb.InputError, match=f"reads versions 1 to 2; .*{cure}"):
        check_version("a.toml", version, 2)
