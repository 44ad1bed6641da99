"""Exporting a file, and changing it or its description afterwards."""

import hashlib
import json

import nnps_bench as nb
from nnps_bench.exchange.description import beside
from tests.helpers import well_scaled

KINDS = "cbf", "sdpa", "lp", "mps", "mat"


def exported(folder, instance=None, formulation="compact", kind="cbf", **options):
    return nb.export(instance or well_scaled(), formulation, folder, formats=kind, **options)[0]


def description(path):
    return json.loads(beside(path).read_text())


def altered(path, *keys, by):
    """With the description's value under these keys put through the function `by`."""
    document = inner = description(path)
    for key in keys[:-1]:
        inner = inner[key]
    inner[keys[-1]] = by(inner[keys[-1]])
    beside(path).write_text(json.dumps(document))
    return path


def replaced(path, content):
    """With other bytes in the file, and their checksum in its description."""
    path.write_bytes(content)
    return altered(path, "sha256", by=lambda _: hashlib.sha256(content).hexdigest())


def check_tight(found):
    assert found.verified, found.failures
    assert 0 <= found.upper_bound - found.lower_bound <= 1e-9 * found.upper_bound
