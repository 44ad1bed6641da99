"""Check an exported file's certificate exactly. It runs alone: `python checker.py FILE...`

The problem is to minimise Σ w (y − f(x))² + λ Σ (αⱼ − 2αⱼ₊₁ + αⱼ₊₂)² over the cubic splines f, with
B-spline coefficients α, that obey the rules. Every number is taken as the rational that it is.

A certificate's curve must obey every rule, and its loss is then an upper bound. Each of its
contacts names some g(α) that the rules keep ≥ 0, with a multiplier m ≥ 0. So the least value of
loss − Σ m g, over all α that satisfy the equations, is a lower bound.
"""

import gzip
import hashlib
import json
import re
import sys
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise, product
from math import perm
from pathlib import Path
from typing import Any

# The bounds may be GAP · (the loss + NOISE · Σ w (y − floor)²) apart.
GAP, NOISE = Fraction(1, 10**9), Fraction(1, 10**10)
LIMITS = {"interior_knots": 200, "x": 100_000, "through": 20}  # time grows as the knots cubed
SHAPES = {"increasing": (1, 1), "decreasing": (1, -1), "convex": (2, 1), "concave": (2, -1)}
Json = dict[str, Any]
Form = dict[int, Fraction]  # Σ form[j] · αⱼ, where the "coefficient" number ONE is 1
Matrix = defaultdict[int, defaultdict[int, Fraction]]  # a quadratic form: its terms with i ≤ j
ONE = sys.maxsize
UNIT: Form = {ONE: Fraction(1)}


def exact(number: Any) -> Fraction:
    if type(number) not in (int, float) and not re.fullmatch(r"-?\d+(/[1-9]\d*)?", number):
        raise ValueError(f"{number[:40]!r} is not a number")
    return Fraction(number)


def combine(*terms: tuple[Fraction | int, Form]) -> Form:
    total: Form = defaultdict(Fraction)
    for factor, form in terms:
        for j, entry in form.items():
            total[j] += factor * entry
    return {j: entry for j, entry in total.items() if entry}


def evaluate(form: Form, alpha: Form) -> Fraction:
    return sum((entry * alpha[j] for j, entry in form.items()), Fraction())


def nonnegative(p: Fraction, q: Fraction, r: Fraction, s: Fraction) -> bool:
    """Whether p (1 − u)³ + q u (1 − u)² + r u² (1 − u) + s u³ ≥ 0 for all u in [0, 1]."""
    if min(p, s) < 0 or min(q, r) >= 0 or p == q == 0 or s == r == 0:
        return min(p, q, r, s) >= 0
    return 4 * p * r**3 + 4 * s * q**3 + 27 * (p * s) ** 2 - 18 * p * q * r * s - (q * r) ** 2 >= 0


class Spline:
    """An instance's curve and rules, as forms in α. On each piece, u runs from 0 to 1."""

    def __init__(self, instance: Json) -> None:
        (low, high), self.instance = instance["domain"], instance
        breaks = [low, *instance["interior_knots"], high]
        t, self.periodic = [exact(knot) for knot in breaks], instance["ends"] == "periodic"
        if t != sorted(t) or t[0] == t[1] or t[-2] == t[-1]:
            raise ValueError("the knots are not in order inside the domain")
        self.inner, self.edges, self.size = t[1:-1], sorted(set(t)), len(t) + 2
        self.points = [(exact(x), exact(y)) for x, y in instance.get("through", ())]
        self.widths = [right - left for left, right in pairwise(self.edges)]
        if self.periodic:
            gaps = 3 * [right - left for left, right in pairwise(t)]
            before, after = accumulate(gaps[:-4:-1]), accumulate(gaps[:3])
            t = sorted([*(t[0] - gap for gap in before), *t, *(t[-1] + gap for gap in after)])
        else:  # these six knots are doubles too, by definition
            steps = {"extended": (1, 2, 3), "clamped": (0, 0, 0)}[instance["ends"]]
            ends = (low, breaks[1]), (high, breaks[-2])
            t = sorted(t + [exact(end + (end - near) * k) for end, near in ends for k in steps])
        self.free = self.size - 3 * self.periodic  # with periodic ends, the rest repeat the first
        self.pieces = [self._powers(t, i) for i in range(3, self.size) if t[i] < t[i + 1]]
        # Each rule says that sign · (the derivative of some order − level) ≥ 0.
        self.rules = {word: (*SHAPES[word], Fraction()) for word in instance.get("shape", ())}
        signs = {"floor": 1, "ceiling": -1}
        self.bounds = {signs[name]: exact(instance[name]) for name in signs if name in instance}
        self.rules |= {
            name: (0, s, self.bounds[s]) for name, s in signs.items() if name in instance
        }

    def _powers(self, t: list[Fraction], i: int) -> list[Form]:
        """f's coefficients of 1, u, u² and u³ from t[i] to t[i + 1], by de Boor's algorithm."""
        points = [[{j % self.free: Fraction(1)}, {}, {}, {}] for j in range(i - 3, i + 1)]
        for span in (3, 2, 1):
            for k, j in enumerate(range(i + 1 - span, i + 1)):
                a, b = (step / (t[j + span] - t[j]) for step in (t[i] - t[j], t[i + 1] - t[i]))
                pairs = zip(points[k], points[k + 1], strict=True)
                rise = [combine((1, new), (-1, old)) for old, new in pairs]
                terms = zip(points[k], rise, [{}, *rise[:3]], strict=True)  # old + (a + b u) · rise
                points[k] = [combine((1, old), (a, same), (b, lower)) for old, same, lower in terms]
        return points[0]

    def locate(self, x: Fraction) -> tuple[int, Fraction]:
        if not self.edges[0] <= x <= self.edges[-1]:
            raise ValueError(f"x = {float(x)} is outside the domain")
        piece = min(bisect_right(self.edges, x), len(self.pieces)) - 1
        return piece, (x - self.edges[piece]) / self.widths[piece]

    def at(self, piece: int, u: Fraction | int, order: int = 0) -> Form:
        """A derivative of f with respect to u."""
        powers = enumerate(self.pieces[piece])
        return combine(*((perm(p, order) * u ** (p - order), c) for p, c in powers if p >= order))

    def jump(self, piece: int, order: int) -> Form:
        """Of a derivative with respect to x, into this piece. It is empty where f is smooth."""
        after, before = (self.widths[i] ** -order for i in (piece, piece - 1))
        return combine((after, self.at(piece, 0, order)), (-before, self.at(piece - 1, 1, order)))

    def margin(self, rule: str, piece: int, u: Fraction | int | None) -> Form:
        """What a rule keeps ≥ 0 at u, or for a shape, with no u, in the jump into the piece."""
        order, sign, level = self.rules[rule]
        if u is None and order and piece > 0:
            return combine((sign, self.jump(piece, order - 1)))
        if u is None or not 0 <= u <= 1:
            raise ValueError(f"the rule {rule} says nothing of the piece {piece} at {u}")
        return combine((sign, self.at(piece, u, order)), (-sign * level, UNIT))

    def cubic(self, rule: str, piece: int) -> list[Form]:
        """A rule's margin on a piece, as the p, q, r and s of `nonnegative`."""
        order, sign, _ = self.rules[rule]
        p, s = (self.margin(rule, piece, u) for u in (0, 1))
        start, end = (self.at(piece, u, order + 1) for u in (0, 1))
        return [p, combine((3, p), (sign, start)), combine((3, s), (-sign, end)), s]

    def equations(self) -> Iterator[tuple[str, Form]]:
        """The forms that the rules keep at 0."""
        if "area" in self.instance:
            pieces = zip(self.widths, self.pieces, strict=True)
            parts = [(width / (p + 1), c) for width, piece in pieces for p, c in enumerate(piece)]
            yield "area", combine(*parts, (-exact(self.instance["area"]), UNIT))
        for x, y in self.points:
            piece, u = self.locate(x)
            yield "through", combine((1, self.at(piece, u)), (-y, UNIT))
            # Where a smooth curve meets a bound that it cannot cross, its slope is 0.
            inside = self.periodic or self.edges[0] < x < self.edges[-1]
            if inside and self.inner.count(x) < 3 and y in self.bounds.values():
                yield "through", self.at(piece, u, 1)
        for rule in self.rules.keys() & {"convex", "concave"}:  # such a curve is continuous
            yield from ((rule, self.jump(piece, 0)) for piece in range(1, len(self.pieces)))
        for rule in self.rules.keys() & {"increasing", "decreasing"}:
            yield from ((rule, form) for form in self._plateaus(SHAPES[rule][1]))

    def _plateaus(self, way: int) -> Iterator[Form]:
        """A monotone curve is constant between points of one height, and beyond one on a bound."""
        ends = [(self.edges[0 if s == way else -1], level) for s, level in self.bounds.items()]
        for (low, height), (high, other) in product(self.points + ends, repeat=2):
            for piece, (left, right) in enumerate(pairwise(self.edges)):
                if height == other and max(low, left) < min(high, right):
                    yield from self.pieces[piece][1:]
                    yield self.jump(piece, 0) if low < left else {}

    def broken(self, alpha: Form) -> set[str]:
        """The rules that this curve does not obey."""
        broken = {rule for rule, form in self.equations() if evaluate(form, alpha)}
        if any(alpha[j] != alpha[j % self.free] for j in range(self.size)):
            broken.add("periodic")
        for rule, piece in product(self.rules, range(len(self.pieces))):
            jump = self.margin(rule, piece, None) if piece and rule in SHAPES else {}
            cubic = [evaluate(form, alpha) for form in self.cubic(rule, piece)]
            if evaluate(jump, alpha) < 0 or not nonnegative(*cubic):
                broken.add(rule)
        return broken


def add_product(matrix: Matrix, factor: Fraction, first: Form, second: Form) -> None:
    for (i, a), (j, b) in product(first.items(), second.items()):
        matrix[min(i, j)][max(i, j)] += factor * a * b


def loss_of(spline: Spline) -> Matrix:
    instance, lam = spline.instance, exact(spline.instance["lambda"])
    weights = [exact(weight) for weight in instance["weights"] or [1] * len(instance["x"])]
    if min(lam, *weights) < 0:
        raise ValueError("lambda or a weight is negative")
    sums: dict[tuple[int, int, int], Fraction] = defaultdict(Fraction)
    for x, y, weight in zip(instance["x"], instance["y"], weights, strict=True):
        piece, u = spline.locate(exact(x))
        factors = list(enumerate([u**0, u, u**2, u**3, -exact(y)]))  # of the forms in f(x) − y
        for p, a in factors:
            for q, b in factors[p:]:
                sums[piece, p, q] += weight * a * b
    loss: Matrix = defaultdict(lambda: defaultdict(Fraction))
    for (piece, p, q), total in sums.items():
        forms = [*spline.pieces[piece], UNIT]
        add_product(loss, total if p == q else 2 * total, forms[p], forms[q])
    for j in range(spline.size - 2 - spline.periodic):
        first, middle, last = ({(j + k) % spline.free: Fraction(1)} for k in range(3))
        bend = combine((1, first), (-2, middle), (1, last))
        add_product(loss, lam, bend, bend)
    return loss


def value(matrix: Matrix, alpha: Form) -> Fraction:
    return sum((alpha[i] * evaluate(row, alpha) for i, row in matrix.items()), Fraction())


def least(matrix: Matrix, size: int, equations: Iterable[Form]) -> Fraction:
    """A convex form's minimum under the equations, by completing each square in its Lagrangian."""
    stated = [form for form in equations if form]
    for multiplier, form in enumerate(stated, size):
        add_product(matrix, Fraction(1), {multiplier: Fraction(1)}, form)
    for k in range(size + len(stated)):
        pivot, row = matrix[k].pop(k, 0), sorted(matrix.pop(k).items())
        if pivot:
            for place, (i, a) in enumerate(row):
                share = a / (2 * pivot)
                for j, b in row[place:]:
                    matrix[i][j] -= share * b if i < j else share * b / 2
        elif k < size and any(entry for _, entry in row):
            return Fraction()  # there is no minimum, but no loss is below 0
    return max(matrix[ONE][ONE], Fraction())


def check(description: Json, content: bytes) -> tuple[Fraction, Fraction | None, list[str]]:
    """A lower and an upper bound on the optimum, if there is one, and the claims that fail."""
    spline, certificate = Spline(description["instance"]), description["certificate"]
    given = zip(range(spline.size), certificate["coefficients"], strict=True)
    alpha, loss = {j: exact(entry) for j, entry in given} | UNIT, loss_of(spline)
    failures = [f"the curve breaks the rule {rule}" for rule in sorted(spline.broken(alpha))]
    upper = None if failures else value(loss, alpha)
    noise = NOISE * value(loss, dict.fromkeys(alpha, spline.bounds[1]) | UNIT)

    for rule, piece, u, multiplier in certificate["contacts"]:
        margin = spline.margin(rule, piece, None if u is None else exact(u))
        if exact(multiplier) < 0:
            failures.append(f"a multiplier of the rule {rule} is negative: {multiplier}")
        else:
            add_product(loss, -exact(multiplier), margin, UNIT)
    lower = least(loss, spline.size, (form for _, form in spline.equations()))

    if upper is not None:
        # The stated values are rounded, so the bounds are widened until they hold them.
        stated = [exact(v) for v in (description["optimum"], *description["optimum_bounds"])]
        low, high = min(lower, *stated), max(upper, *stated)
        if high - low <= GAP * (upper + noise):
            lower, upper = low, high
        else:
            failures.append(f"the bounds do not confirm the stated optimum {float(stated[0])}")
    if hashlib.sha256(content).hexdigest() != description["sha256"]:
        failures.append("the file's checksum is not the one in its description")
    return lower, upper, failures


def refusal(description: Json) -> str | None:
    """Why this description cannot be checked, if it cannot."""
    if "certificate" not in description:
        return "has no certificate, because an older release wrote it; export the problem again"
    for key, limit in LIMITS.items():
        if (count := len(dict(description["instance"]).get(key, ()))) > limit:
            return f'is too large to check exactly: "{key}" has {count:,} entries, over {limit:,}'
    return None if description["certificate"] else "has no certificate: none could be made"


def main(name: str) -> int:
    """The exit code: 0 if all holds, 1 if a claim does not, and 2 if nothing can be checked."""
    name = name.removesuffix(".json")
    try:
        description, content = (
            json.loads(Path(name + ".json").read_bytes()),
            Path(name).read_bytes(),
        )
        if reason := refusal(description):
            raise ValueError(f"it {reason}")
        unpacked = gzip.decompress(content) if name.endswith(".gz") else content
        lower, upper, failures = check(description, unpacked)
    except (OSError, EOFError, ValueError, LookupError, TypeError, ArithmeticError) as error:
        print(f"cannot check {name}: {error}\nusage: python checker.py FILE...", file=sys.stderr)
        return 2
    print(f"{name}: {'; '.join(failures) or 'verified'}")
    print(f"  the optimum is from about {float(lower)} to {'?' if upper is None else float(upper)}")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(max(map(main, sys.argv[1:] or ["FILE"])))
