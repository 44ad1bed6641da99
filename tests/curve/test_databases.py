"""The SQL on real PostgreSQL and MariaDB servers, which run in a temporary folder.

`tox -e databases` installs their clients for Python. The servers' programs must be on the PATH.
"""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from tests.curve.test_code import CURVES, fitted
from tests.helpers import wait_until

REASON = "tox -e databases runs these"
psycopg, pymysql = (pytest.importorskip(name, reason=REASON) for name in ("psycopg", "pymysql"))
AS_USER = {"user": "nobody"} if os.geteuid() == 0 else {}  # neither server runs as root
SEARCHED = [os.environ["PATH"], "/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]


def program(name):
    return shutil.which(name, path=os.pathsep.join(SEARCHED)) or pytest.fail(f"{name} is missing")


def commands(name, folder):
    """To make the server's files, and to start it with a socket in the folder and no network."""
    data = f"{folder}/data"
    if name == "PostgreSQL":
        start = program("postgres"), "-D", data, "-k", folder, "-c", "listen_addresses="
        return (program("initdb"), "-A", "trust", "-U", "test", data), start
    common = "--no-defaults", f"--datadir={data}"
    alone = f"--socket={folder}/socket", "--skip-networking", "--skip-grant-tables"
    return (program("mariadb-install-db"), *common), (program("mariadbd"), *common, *alone)


def connection(name, folder):
    with suppress(psycopg.OperationalError, pymysql.OperationalError):
        if name == "PostgreSQL":
            return psycopg.connect(host=folder, user="test", dbname="postgres", autocommit=True)
        return pymysql.connect(unix_socket=f"{folder}/socket", database="test", autocommit=True)
    return None


@contextmanager
def server(name):
    with tempfile.TemporaryDirectory() as folder:
        if AS_USER:
            shutil.chown(folder, **AS_USER)
        make, start = commands(name, folder)
        subprocess.run(make, cwd=folder, check=True, **AS_USER)
        with subprocess.Popen(start, cwd=folder, **AS_USER) as process:
            try:
                with wait_until(lambda: connection(name, folder)) as connected:
                    yield connected.cursor()
            finally:
                process.terminate()


@pytest.fixture(scope="module", params=["PostgreSQL", "MariaDB"])
def database(request):
    with server(request.param) as cursor:
        yield cursor


def values(database, curve, kind, x, stored=False):
    generated = f", y DOUBLE PRECISION GENERATED ALWAYS AS ({curve.code('sql')}) STORED"
    database.execute("DROP TABLE IF EXISTS points")
    database.execute(f"CREATE TABLE points (i INTEGER, x {kind}{generated * stored})")
    database.executemany("INSERT INTO points (i, x) VALUES (%s, %s)", list(enumerate(x)))
    database.execute(f"SELECT {'y' if stored else curve.code('sql')} FROM points ORDER BY i")
    return [value for (value,) in database.fetchall()]


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("kind", ["DOUBLE PRECISION", "BIGINT"])
def test_the_curve_on_and_beyond_its_domain(database, name, kind):
    curve = fitted(name)
    low, high = curve.domain
    x = np.r_[low + np.linspace(-1.3, 2.3, 99) * (high - low), low, high]
    x = x.round().astype(int) if kind == "BIGINT" else x
    *found, of_null = values(database, curve, kind, [*x.tolist(), None])
    assert of_null is None and {type(value) for value in found} <= {float, type(None)}
    np.testing.assert_allclose(
        np.array(found, float), curve(x), rtol=0, atol=1e-10 * np.ptp(curve.c)
    )


@pytest.mark.parametrize("name", ["hold", "periodic"])
def test_a_generated_column(database, name):
    found = values(database, fitted(name), "DOUBLE PRECISION", [0.5, 7.25], stored=True)
    assert found == pytest.approx(fitted(name)([0.5, 7.25]), abs=1e-10)


@pytest.mark.parametrize("name", ["hold", "linear", "periodic"])
def test_nan_has_no_value(database, name):
    if not isinstance(database, psycopg.Cursor):
        pytest.skip("MariaDB has no NaN")
    assert values(database, fitted(name), "DOUBLE PRECISION", [np.nan]) == [None]
