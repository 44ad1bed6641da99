import pytest

from nnps_bench.tables.rows import ReadOptions
from nnps_bench.tables.table import read_dataset


@pytest.fixture
def read(tmp_path):
    def read(content, x=None, y=None, weights=None, **options):
        path, read.notices = tmp_path / "table.csv", []
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        wanted = [x, y, weights]
        read.dataset = read_dataset(path, wanted, ReadOptions(**options), read.notices.append)
        return [read.dataset.x.tolist(), read.dataset.y.tolist()]

    return read
