"""Strict readers of both formats, which share no code with the writers."""

import numpy as np

_ORDER = ["VER", "OBJSENSE", "VAR", "CON", "OBJACOORD", "OBJBCOORD", "ACOORD", "BCOORD"]


def read_cbf(text):
    """Minimise c·x + offset with Ax + b in the cones."""
    lines = text.splitlines()
    assert max(map(len, lines)) <= 509
    body = "\n".join(line for line in lines if not line.startswith("#"))
    items = [[line.split() for line in item.splitlines()] for item in body.split("\n\n")]
    found = {item[0][0]: item[1:] for item in items}
    assert [item[0][0] for item in items] == [key for key in _ORDER if key in found]
    assert (found["VER"], found["OBJSENSE"]) == ([["1"]], [["MIN"]])
    size = int(found["VAR"][0][0])
    assert found["VAR"] == [[str(size), "1"], ["F", str(size)]]
    (height, count), *stated = found.get("CON", [[0, 0]])
    cones = [(kind, int(rows)) for kind, rows in stated]
    assert (len(cones), sum(rows for _, rows in cones)) == (int(count), int(height))

    def dense(key, *shape):
        (length,), *entries = found.get(key, [[0]])
        values = {tuple(map(int, entry[:-1])): float(entry[-1]) for entry in entries}
        assert len(values) == len(entries) == int(length)
        array = np.zeros(shape)
        for place, value in values.items():
            array[place] = value
        return array

    return {
        "c": dense("OBJACOORD", size),
        "offset": float(found.get("OBJBCOORD", [[0]])[0][0]),
        "A": dense("ACOORD", int(height), size),
        "b": dense("BCOORD", int(height)),
        "cones": cones,
    }


def read_sdpa(text):
    """c, the block sizes, and for each block the array of F₀, F₁, …"""
    comment, size, count, sizes, c, *entries = text.splitlines()
    sizes, c = [int(word) for word in sizes.split()], np.array(c.split(), dtype=float)
    assert (comment[0], len(c), len(sizes)) == ("*", int(size), int(count))
    blocks = [np.zeros((len(c) + 1, abs(order), abs(order))) for order in sizes]
    for entry in entries:
        *place, value = entry.split(" ")
        matrix, block, i, j = map(int, place)
        target = blocks[block - 1][matrix]
        assert block >= 1 and 1 <= i <= j and (i == j or sizes[block - 1] > 0)
        assert target[i - 1, j - 1] == 0
        target[i - 1, j - 1] = target[j - 1, i - 1] = float(value)
    return c, sizes, blocks
