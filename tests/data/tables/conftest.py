import pytest

from nnps_bench.data.tables.curves import read_curves
from nnps_bench.data.tables.options import ReadOptions, Wanted


@pytest.fixture
def curves(tmp_path):
    def curves(content, options=None, **wanted):
        path, curves.notices = tmp_path / "table.csv", []
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        chosen = Wanted.of(wanted, sample=wanted.get("sample", False))
        found = read_curves(path, chosen, ReadOptions.of(options or {}), curves.notices.append)
        return {name or "table": curve for name, curve in found.items()}

    return curves


@pytest.fixture
def read(curves):
    def read(content, x=None, y=None, weights=None, **options):
        (read.dataset,) = curves(
            content, options, x=x, y=(y,) if y else (), weights=weights
        ).values()
        read.notices = curves.notices
        return [read.dataset.x.tolist(), read.dataset.y.tolist()]

    return read
