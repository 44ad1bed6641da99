import pytest

from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.table import Wanted, read_curves


@pytest.fixture
def curves(tmp_path):
    def curves(content, options=None, **wanted):
        path, curves.notices = tmp_path / "table.csv", []
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        reading = ReadOptions(**options or {})
        return read_curves(path, Wanted(**wanted), reading, curves.notices.append)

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
