"""Check an exported file's certificate exactly. It runs alone: `python checker.py FILE...`

The description beside FILE states a problem: among the cubic splines f that obey the constraints,
with B-spline coefficients α, minimise

    loss(α) = Σ wᵢ (yᵢ − f(xᵢ))² + λ Σ ωⱼ (Δᵈα)ⱼ²,

in which the differences have the order d = 2, as in αⱼ − 2αⱼ₊₁ + αⱼ₊₂, unless another is stated.
Every number is taken as the rational that it is, and nothing is rounded. `check` has four steps:

1. The certificate's curve must obey every constraint. Its loss is then an upper bound.
2. Each of its contacts names some g(α) that the constraints keep ≥ 0, and a multiplier m ≥ 0. The
   least value of loss − Σ m g, over all α that satisfy the equations, is then a lower bound.
3. Both bounds and the stated optimum must lie close together.
4. FILE must have the checksum that the description gives.

A description may say instead that the problem is infeasible. Then Σ m g must be negative for every
α that satisfies the equations (Farkas), or at least for each within REACH heights of the data.

This program does not read the numbers in FILE, so it cannot tell whether they state the described
problem. `nnps-bench verify` checks that too.
"""

import gzip
import hashlib
import json
import re
import sys
import zlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise, product
from math import comb, perm
from pathlib import Path
from typing import Any, NamedTuple

# Each inequality is sign · (a derivative of f − level) ≥ 0, and is listed as (order, sign).
# A bound is a key of the instance, whose value is the level. A shape has the level 0.
# A new bound needs only its entry here: "max_slope": (1, -1) would keep f′ ≤ that key's value.
BOUNDS = {"floor": (0, 1), "ceiling": (0, -1)}
SHAPES = {"increasing": (1, 1), "decreasing": (1, -1), "convex": (2, 1), "concave": (2, -1)}
LOSS_KEYS = {"x", "y", "weights", "lambda", "penalty_weights", "domain", "interior_knots"}
OTHER_KEYS = {"ends", "shape", "area", "through", "penalty_order"}
ENDS = "extended", "clamped", "periodic"
NEWEST_VERSION = 6  # of the description's format
LIMITS = {"interior_knots": 200, "x": 100_000, "through": 20}  # time grows as the knots cubed

# The bounds may be GAP · (the loss + NOISE · Σ w (y − origin)²) apart.
GAP, NOISE = Fraction(1, 10**9), Fraction(1, 10**10)
FAR = 100  # a floor is no origin if it lies more than so many ranges of y below the data
ROUGH_GAP = Fraction(1, 100)  # the most, as a share of the loss, that an origin so far may cost
REACH = 10**4  # in heights of the data and the given values

Json = dict[str, Any]
Number = Fraction | int
Form = dict[int, Fraction]  # the affine function Σ form[j] · αⱼ, in which α[ONE] is 1
Quadratic = defaultdict[int, defaultdict[int, Fraction]]  # Σ quadratic[i][j] · αᵢ αⱼ over i ≤ j
ONE = sys.maxsize
UNIT: Form = {ONE: Fraction(1)}


class Inequality(NamedTuple):
    order: int
    sign: int
    level: Fraction


class Outcome(NamedTuple):
    lower: Fraction
    upper: Fraction | None  # None if the curve breaks a constraint
    failures: list[str]  # the claims that do not hold
    rough: bool  # the bounds are only as close as measuring from a far floor could make them
    reach: Fraction | None = None  # a contradiction rules out only coefficients this near the data


# Exact arithmetic


def exact(number: Any) -> Fraction:
    """From a number, or from a string "p/q"."""
    is_ratio = isinstance(number, str) and re.fullmatch(r"-?\d+(/[1-9]\d*)?", number)
    if type(number) not in (int, float) and not is_ratio:
        raise ValueError(f"{repr(number)[:40]} is not a number")
    return Fraction(number)


def combine(*terms: tuple[Number, Form]) -> Form:
    """Σ factor · form"""
    total: Form = defaultdict(Fraction)
    for factor, form in terms:
        for j, entry in form.items():
            total[j] += factor * entry
    return {j: entry for j, entry in total.items() if entry}


def evaluate(form: Form, alpha: Form) -> Fraction:
    return sum((entry * alpha[j] for j, entry in form.items()), Fraction())


def add_product(quadratic: Quadratic, factor: Fraction, first: Form, second: Form) -> None:
    """quadratic += factor · first · second"""
    for (i, a), (j, b) in product(first.items(), second.items()):
        quadratic[min(i, j)][max(i, j)] += factor * a * b


def value(quadratic: Quadratic, alpha: Form) -> Fraction:
    return sum((alpha[i] * evaluate(row, alpha) for i, row in quadratic.items()), Fraction())


def nonnegative(p: Fraction, q: Fraction, r: Fraction, s: Fraction) -> bool:
    """Whether p (1 − u)³ + q u (1 − u)² + r u² (1 − u) + s u³ ≥ 0 for all u in [0, 1].

    With t = u / (1 − u), this asks whether p + q t + r t² + s t³ ≥ 0 for all t ≥ 0.
    """
    if min(p, s) < 0:  # the values at the ends
        return False
    if min(q, r) >= 0:
        return True
    if p == q == 0 or s == r == 0:  # then the negative coefficient prevails near that end
        return False
    # It now dips below 0 exactly if it has two distinct positive roots, and so three real ones.
    discriminant = 18 * p * q * r * s + (q * r) ** 2 - 4 * p * r**3 - 4 * s * q**3
    discriminant -= 27 * (p * s) ** 2
    return discriminant <= 0


def reduced(equations: Iterable[Form]) -> dict[int, Form]:
    """Gauss–Jordan elimination: each equation by its pivot, which is 1 there and 0 elsewhere.

    If they contradict each other, the equation 1 = 0 is among them, with the pivot ONE.
    """
    solved: dict[int, Form] = {}
    for form in equations:
        if form := remainder(form, solved):
            j = max((j != ONE, abs(entry), j) for j, entry in form.items())[2]
            form = combine((1 / form[j], form))
            for i, other in solved.items():
                if j in other:
                    solved[i] = combine((1, other), (-other[j], form))
            solved[j] = form
    return solved


def remainder(form: Form, solved: dict[int, Form]) -> Form:
    """The same function where those equations hold, without their pivots."""
    return combine((1, form), *((-form[j], solved[j]) for j in form if j in solved))


def substituted(quadratic: Quadratic, constants: Form) -> Quadratic:
    """With these values in place of some variables."""
    result: Quadratic = defaultdict(lambda: defaultdict(Fraction))
    for i, row in quadratic.items():
        for j, entry in row.items():
            first, second = (
                {ONE: constants[v]} if v in constants else {v: UNIT[ONE]} for v in (i, j)
            )
            add_product(result, entry, first, second)
    return result


def least(quadratic: Quadratic, size: int, equations: Iterable[Form]) -> Fraction:
    """A lower bound on a loss: the minimum of a convex quadratic where the equations are 0.

    That is the stationary value of quadratic + Σ ν · equation, where the multipliers ν are further
    variables. They are all removed in turn by completing the square: for a variable v and a form
    L in the later ones, a v² + v L is stationary at the value −L² / 4a.

    Each multiplier makes the fractions far longer. So coefficients that the equations fix, as on a
    flat stretch, are substituted and get none.
    """
    if ONE in (solved := reduced(equations)):
        return Fraction()
    fixed = {j: -form.get(ONE, Fraction()) for j, form in solved.items() if form.keys() <= {j, ONE}}
    quadratic = substituted(quadratic, fixed)
    stated = [form for j, form in solved.items() if j not in fixed]
    for multiplier, form in enumerate(stated, size):
        add_product(quadratic, Fraction(1), {multiplier: Fraction(1)}, form)
    for v in range(size + len(stated)):
        a = quadratic[v].pop(v, 0)
        later = sorted(quadratic.pop(v).items())
        if a:
            for place, (i, first) in enumerate(later):
                share = first / (2 * a)
                quadratic[i][i] -= share * first / 2
                for j, second in later[place + 1 :]:
                    quadratic[i][j] -= share * second
        elif v < size and any(entry for _, entry in later):
            return Fraction()  # linear in v, so there is no minimum; but no loss is below 0
    return max(quadratic[ONE][ONE], Fraction())


# The curve and its constraints


def knot_vector(instance: Json) -> list[Fraction]:
    """The ends of the domain, the knots between them, and three more on each side."""
    low, high = instance["domain"]
    given = [low, *instance["interior_knots"], high]
    breaks = [exact(knot) for knot in given]
    if breaks != sorted(breaks) or breaks[0] == breaks[1] or breaks[-2] == breaks[-1]:
        raise ValueError("the knots are not in order inside the domain")
    if instance["ends"] == "periodic":
        gaps = 3 * [right - left for left, right in pairwise(breaks)]
        before = [breaks[0] - distance for distance in accumulate(reversed(gaps[-3:]))]
        after = [breaks[-1] + distance for distance in accumulate(gaps[:3])]
    else:  # these six are worked out in doubles, by definition
        steps = {"extended": (1, 2, 3), "clamped": (0, 0, 0)}[instance["ends"]]
        before = [exact(low + (low - given[1]) * k) for k in steps]
        after = [exact(high + (high - given[-2]) * k) for k in steps]
    return sorted(before + breaks + after)


def inequalities_of(instance: Json) -> dict[str, Inequality]:
    found = {word: Inequality(*SHAPES[word], Fraction()) for word in instance.get("shape", ())}
    for key, (order, sign) in BOUNDS.items():
        if instance.get(key) is not None:
            found[key] = Inequality(order, sign, exact(instance[key]))
    return found


class Spline:
    """An instance's curve and constraints, as forms in α. On each piece, u runs from 0 to 1."""

    def __init__(self, instance: Json) -> None:
        t = knot_vector(instance)
        self.instance = instance
        self.periodic = instance["ends"] == "periodic"
        self.size = len(t) - 4  # of α
        self.free = self.size - 3 * self.periodic  # with periodic ends, the rest repeat the first
        self.interior_knots = t[4:-4]
        self.edges = sorted(set(t[3:-3]))
        self.widths = [right - left for left, right in pairwise(self.edges)]
        self.pieces = [self._powers(t, i) for i in range(3, self.size) if t[i] < t[i + 1]]
        self.points = [(exact(x), exact(y)) for x, y in instance.get("through", ())]
        self.inequalities = inequalities_of(instance)
        self.bounds = [one for one in self.inequalities.values() if one.order == 0]

    def coefficient(self, j: int) -> Form:
        return {j % self.free: Fraction(1)}

    def _powers(self, t: list[Fraction], i: int) -> list[Form]:
        """f's coefficients of 1, u, u² and u³ from t[i] to t[i + 1], by de Boor's algorithm.

        Four points start as the constants αᵢ₋₃ … αᵢ. Three times, each pair of neighbours is
        blended by the share (x − tⱼ) / (tⱼ₊ₛₚₐₙ − tⱼ) = a + b u, which leaves one cubic in u.
        """
        points = [[self.coefficient(j), {}, {}, {}] for j in range(i - 3, i + 1)]
        for span in (3, 2, 1):
            blended = []
            for j, (left, right) in enumerate(pairwise(points), i + 1 - span):
                a = (t[i] - t[j]) / (t[j + span] - t[j])
                b = (t[i + 1] - t[i]) / (t[j + span] - t[j])
                rise = [combine((1, right[p]), (-1, left[p])) for p in range(4)]
                u_rise = [{}, *rise[:3]]
                blended.append(
                    [combine((1, left[p]), (a, rise[p]), (b, u_rise[p])) for p in range(4)]
                )
            points = blended
        return points[0]

    def locate(self, x: Fraction) -> tuple[int, Fraction]:
        """The piece that holds x, and its u there. A knot belongs to the piece on its right."""
        if not self.edges[0] <= x <= self.edges[-1]:
            raise ValueError(f"x = {float(x)} is outside the domain")
        piece = min(bisect_right(self.edges, x), len(self.pieces)) - 1
        return piece, (x - self.edges[piece]) / self.widths[piece]

    def at(self, piece: int, u: Number, order: int = 0) -> Form:
        """A derivative of f with respect to u."""
        powers = self.pieces[piece]
        return combine(*((perm(p, order) * u ** (p - order), powers[p]) for p in range(order, 4)))

    def jump(self, piece: int, order: int) -> Form:
        """Of a derivative with respect to x, into this piece. It is empty where f is smooth."""
        after = self.widths[piece] ** -order, self.at(piece, 0, order)
        before = -(self.widths[piece - 1] ** -order), self.at(piece - 1, 1, order)
        return combine(after, before)

    def margin(self, name: str, piece: int, u: Number | None) -> Form:
        """What an inequality keeps ≥ 0 at u.

        With no u it is the jump of the derivative below, which must have the same sign.
        """
        order, sign, level = self.inequalities[name]
        if u is None and order > 0 and piece > 0:
            return combine((sign, self.jump(piece, order - 1)))
        if u is None or not 0 <= u <= 1:
            raise ValueError(f"the constraint {name} says nothing of the piece {piece} at {u}")
        level_in_u = level * self.widths[piece] ** order
        return combine((sign, self.at(piece, u, order)), (-sign * level_in_u, UNIT))

    def cubic(self, name: str, piece: int) -> list[Form]:
        """An inequality's margin on a piece, as the p, q, r and s of `nonnegative`."""
        order, sign, _ = self.inequalities[name]
        p, s = self.margin(name, piece, 0), self.margin(name, piece, 1)
        q = combine((3, p), (sign, self.at(piece, 0, order + 1)))
        r = combine((3, s), (-sign, self.at(piece, 1, order + 1)))
        return [p, q, r, s]

    def equations(self) -> Iterator[tuple[str, Form]]:
        """The forms that the constraints keep at 0, each with its constraint's name."""
        if "area" in self.instance:
            yield "area", combine((1, self._integral()), (-exact(self.instance["area"]), UNIT))
        for x, y in self.points:
            piece, u = self.locate(x)
            yield "through", combine((1, self.at(piece, u)), (-y, UNIT))
            if self._is_smooth_at(x) and any(y == bound.level for bound in self.bounds):
                yield "through", self.at(piece, u, 1)  # it touches the bound, and cannot cross
        for name, (order, sign, level) in self.inequalities.items():
            if order == 2:  # a convex or concave curve is continuous
                yield from ((name, self.jump(piece, 0)) for piece in range(1, len(self.pieces)))
            elif order == 1 and level == 0:
                yield from ((name, form) for form in self._plateaus(sign))

    def _integral(self) -> Form:
        """∫ uᵖ dx over a piece is its width / (p + 1)."""
        pieces = zip(self.widths, self.pieces, strict=True)
        return combine(
            *((width / (p + 1), powers[p]) for width, powers in pieces for p in range(4))
        )

    def _is_smooth_at(self, x: Fraction) -> bool:
        """Whether f goes on to both sides of x, with one slope."""
        is_inside = self.periodic or self.edges[0] < x < self.edges[-1]
        return is_inside and self.interior_knots.count(x) < 3

    def _plateaus(self, direction: int) -> Iterator[Form]:
        """A monotone curve is constant between two points of one height.

        A rising curve that meets its floor has been on it since the left end, and so on. So each
        bound counts as one more point, at that end.
        """
        anchors = list(self.points)
        for bound in self.bounds:
            anchors.append((self.edges[0 if bound.sign == direction else -1], bound.level))
        for (low, height), (high, other_height) in product(anchors, repeat=2):
            if height != other_height:
                continue
            for piece, (left, right) in enumerate(pairwise(self.edges)):
                if max(low, left) < min(high, right):  # a cubic that is partly flat is flat
                    yield from self.pieces[piece][1:]
                    if low < left:
                        yield self.jump(piece, 0)

    def broken(self, alpha: Form) -> set[str]:
        """The names of the constraints that this curve does not obey."""
        broken = {name for name, form in self.equations() if evaluate(form, alpha) != 0}
        if any(alpha[j] != alpha[j % self.free] for j in range(self.size)):
            broken.add("periodic")
        for name, piece in product(self.inequalities, range(len(self.pieces))):
            if not nonnegative(*(evaluate(form, alpha) for form in self.cubic(name, piece))):
                broken.add(name)
            has_jump = piece > 0 and self.inequalities[name].order > 0
            if has_jump and evaluate(self.margin(name, piece, None), alpha) < 0:
                broken.add(name)
        return broken


# The loss


def loss_of(spline: Spline) -> Quadratic:
    loss: Quadratic = defaultdict(lambda: defaultdict(Fraction))
    _add_residuals(loss, spline)
    _add_penalty(loss, spline)
    return loss


def _weights(instance: Json, key: str, count: int) -> list[Fraction]:
    given = instance.get(key)
    weights = [exact(weight) for weight in ([1] * count if given is None else given)]
    if len(weights) != count or any(weight < 0 for weight in weights):
        raise ValueError(f'"{key}" must be {count} numbers, none of them negative')
    return weights


def _add_residuals(loss: Quadratic, spline: Spline) -> None:
    """Σ w (f(x) − y)², where f(x) − y is (1, u, u², u³, −y) times the piece's forms and 1.

    The products of those five numbers are summed over a piece's rows before any form is touched.
    """
    instance = spline.instance
    weights = _weights(instance, "weights", len(instance["x"]))
    sums: dict[tuple[int, int, int], Fraction] = defaultdict(Fraction)
    for x, y, weight in zip(instance["x"], instance["y"], weights, strict=True):
        piece, u = spline.locate(exact(x))
        factors = [Fraction(1), u, u**2, u**3, -exact(y)]
        for p in range(5):
            weighted = weight * factors[p]
            for q in range(p, 5):
                sums[piece, p, q] += weighted * factors[q]
    for (piece, p, q), total in sums.items():
        forms = [*spline.pieces[piece], UNIT]
        add_product(loss, total if p == q else 2 * total, forms[p], forms[q])


def _add_penalty(loss: Quadratic, spline: Spline) -> None:
    """λ Σ ωⱼ (Δᵈα)ⱼ²"""
    lam = exact(spline.instance["lambda"])
    if lam < 0:
        raise ValueError(f"lambda is negative: {float(lam)}")
    order = spline.instance.get("penalty_order", 2)
    if type(order) is not int or not 1 <= order <= 3:
        raise ValueError(f"the order of the penalty is {order!r:.40}, and not 1, 2 or 3")
    weights = _weights(spline.instance, "penalty_weights", spline.size - order)
    signs = [(-1) ** (order - k) * comb(order, k) for k in range(order + 1)]
    for j, weight in enumerate(weights):
        if spline.periodic and not 3 - order <= j < spline.free:  # it comes again a period away
            weight /= 2
        difference = combine(*((sign, spline.coefficient(j + k)) for k, sign in enumerate(signs)))
        add_product(loss, lam * weight, difference, difference)


def origin_of(floor: float | None, lowest: float, highest: float) -> Fraction:
    """The height from which the size of y is measured: the floor, unless it is absent or far."""
    low, high = exact(lowest), exact(highest)
    extent = (high - low) or abs(low) or Fraction(1)
    if floor is not None and low - exact(floor) <= FAR * extent:
        return exact(floor)
    return low - extent


# The claims


def check(description: Json, checksum: str) -> Outcome:
    """`checksum` is the SHA-256 of the unpacked file."""
    spline, certificate = Spline(description["instance"]), description["certificate"]
    failures, terms = [], []
    for name, piece, u, multiplier in certificate["contacts"]:
        margin = spline.margin(name, piece, None if u is None else exact(u))
        if exact(multiplier) < 0:
            failures.append(f"a multiplier of the constraint {name} is negative: {multiplier}")
        else:
            terms.append((exact(multiplier), margin))
    if description.get("infeasible"):
        found = check_contradiction(spline, combine(*terms))
    else:
        found = _check_optimum(description, spline, combine(*terms))
    found.failures.extend(failures)
    if checksum != description["sha256"]:
        found.failures.append("the file's checksum is not the one in its description")
    return found


def check_contradiction(spline: Spline, margins: Form) -> Outcome:
    """`margins` is Σ m g, which every curve that obeys the constraints keeps ≥ 0.

    Where the equations hold it is c + r · (α − origin). With c < 0, that takes a coefficient at
    least −c / ‖r‖₁ from the origin, and with r = 0 there is no such curve at all.
    """
    if ONE in (solved := reduced(form for _, form in spline.equations())):
        return Outcome(Fraction(), None, [], False)
    instance, rest = spline.instance, remainder(margins, solved)
    origin = origin_of(instance["floor"], min(instance["y"]), max(instance["y"]))
    constant = evaluate(rest, dict.fromkeys(range(spline.size), origin) | UNIT)
    slope = sum(abs(entry) for j, entry in rest.items() if j != ONE)
    heights = [*map(exact, instance["y"]), *(y for _, y in spline.points)]
    if "area" in instance:
        heights.append(exact(instance["area"]) / sum(spline.widths))
    if -constant <= REACH * slope * max(abs(height - origin) for height in heights):
        return Outcome(Fraction(), None, ["the multipliers do not prove a contradiction"], False)
    return Outcome(Fraction(), None, [], False, -constant / slope if slope else None)


def _check_optimum(description: Json, spline: Spline, margins: Form) -> Outcome:
    given = zip(range(spline.size), description["certificate"]["coefficients"], strict=True)
    alpha = {j: exact(entry) for j, entry in given} | UNIT
    loss = loss_of(spline)

    failures = [f"the curve breaks the rule {name}" for name in sorted(spline.broken(alpha))]
    upper = None if failures else value(loss, alpha)
    gap, rough_gap = _allowed_gaps(description, spline, loss, upper or Fraction())

    lagrangian = loss  # which is not needed again
    add_product(lagrangian, Fraction(-1), margins, UNIT)
    lower = least(lagrangian, spline.size, (form for _, form in spline.equations()))
    if upper is None:
        return Outcome(lower, upper, failures, False)

    # The stated values are rounded, so the bounds are widened until they hold them.
    stated = [exact(v) for v in (description["optimum"], *description["optimum_bounds"])]
    low, high = min(lower, *stated), max(upper, *stated)
    if high - low <= max(gap, rough_gap):
        return Outcome(low, high, [], high - low > gap)
    failure = f"the bounds do not confirm the stated optimum {float(stated[0])}"
    return Outcome(lower, upper, [failure], False)


def _allowed_gaps(
    description: Json, spline: Spline, loss: Quadratic, upper: Fraction
) -> tuple[Fraction, Fraction]:
    """How far apart the bounds may be, and how far in a description of version 1 or 2.

    Those versions measure y from the floor even if it is far, and so claim fewer digits.
    """

    def gap_from(origin: Fraction) -> Fraction:
        constant_curve = dict.fromkeys(range(spline.size), origin) | UNIT
        return GAP * (upper + NOISE * value(loss, constant_curve))

    floor, y = spline.instance["floor"], spline.instance["y"]
    gap = gap_from(origin_of(floor, min(y), max(y)))
    if floor is None or description["format_version"] > 2:
        return gap, gap
    return gap, min(gap_from(exact(floor)), gap + ROUGH_GAP * upper)


def refusal(description: Json) -> str | None:
    """Why this description cannot be checked, if it cannot."""
    if "certificate" not in description:
        return "has no certificate, because an older release wrote it; export the problem again"
    if (version := description["format_version"]) not in range(1, NEWEST_VERSION + 1):
        return f"has the format version {version!r:.40}, which this checker does not know"
    instance = dict(description["instance"])
    unknown = {
        "key": instance.keys() - LOSS_KEYS - OTHER_KEYS - BOUNDS.keys(),
        "shape": set(instance.get("shape", ())) - SHAPES.keys(),
        "ends": {instance["ends"]} - set(ENDS),
    }
    for kind, words in unknown.items():
        if words:
            return f"has the {kind} {min(words)!r:.40}, which this checker does not know"
    for key, limit in LIMITS.items():
        if (count := len(instance.get(key, ()))) > limit:
            return f'is too large to check exactly: "{key}" has {count:,} entries, over {limit:,}'
    return None if description["certificate"] else "has no certificate: none could be made"


def _checksum(name: str) -> str:
    with Path(name).open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        unpacked = gzip.GzipFile(fileobj=file) if is_packed else file
        return hashlib.file_digest(unpacked, "sha256").hexdigest()


def main(name: str) -> int:
    """The exit code: 0 if all holds, 1 if a claim does not, and 2 if nothing can be checked."""
    name = name.removesuffix(".json")
    unreadable = OSError, EOFError, zlib.error, RecursionError, MemoryError
    damaged = ValueError, LookupError, TypeError, ArithmeticError
    try:
        description = json.loads(Path(name + ".json").read_bytes())
        if reason := refusal(description):
            raise ValueError(f"it {reason}")
        found = check(description, _checksum(name))
        upper = "?" if found.upper is None else float(found.upper)
        bounds = f"  the optimum is from about {float(found.lower)} to {upper}"
        if description.get("infeasible"):
            within = f" with coefficients within {float(found.reach or 0):.0e} of the data"
            bounds = f"  the claim: no curve{within * bool(found.reach)} obeys the constraints"
    except unreadable + damaged as error:
        print(f"cannot check {name}: {error}\nusage: python checker.py FILE...", file=sys.stderr)
        return 2
    print(f"{name}: {'; '.join(found.failures) or 'the certificate is verified'}")
    print(bounds + ", which is rough because the floor is far" * found.rough)
    print("  not checked: the numbers in the file, which this program does not read")
    return int(bool(found.failures))


if __name__ == "__main__":
    sys.exit(max(map(main, sys.argv[1:] or ["FILE"])))
