"""What a user asks of a curve. One `Options` carries it from a call or a flag to a stored file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from nnps_bench.common.arrays import as_floats, as_vector
from nnps_bench.common.errors import InputError, finite, one_of, shown, whole
from nnps_bench.common.types import Floats
from nnps_bench.common.words import number
from nnps_bench.model.constraints import Constraint, Inequality, Mean, Periodic, Point
from nnps_bench.model.knots import ENDS
from nnps_bench.model.penalty import HIGHEST_ORDER, USUAL_ORDER
from nnps_bench.model.units import Units

MAX_POINTS = 1_000
_FARTHEST = 1e100  # times the data's height; the square of more could overflow
_SHAPES = {"increasing": (1, 1), "decreasing": (1, -1), "convex": (2, 1), "concave": (2, -1)}
_UNSET = {"shape": (), "through": (), "penalty_order": USUAL_ORDER}  # and None for the others


@dataclass(frozen=True)
class Options:
    """The checked value of each keyword that is set. `floor` and `ends` always are."""

    keywords: dict[str, Any]

    @classmethod
    def of(cls, floor: Any = 0.0, ends: Any = "extended", **given: Any) -> "Options":
        """None leaves an option unset, except that it means no floor."""
        for key in given:
            one_of("option", key, OPTIONS)
        keywords = {"floor": _floor(floor), "ends": OPTIONS["ends"](ends)}
        for key, checked in OPTIONS.items():
            if given.get(key) is not None and (value := checked(given[key])) != _UNSET.get(key):
                keywords[key] = value
        return cls(keywords)

    @classmethod
    def among(cls, keys: Mapping[str, Any]) -> "Options":
        """From a suite's entry or a stored record, whose reader answers for its other keys."""
        return cls.of(**{key: keys[key] for key in OPTIONS if key in keys})

    def changed(self, **changes: Any) -> "Options":
        return Options.of(**self.keywords | changes)

    def get(self, key: str) -> Any:
        return self.keywords.get(key, _UNSET.get(key))

    @property
    def floor(self) -> float | None:
        return self.keywords["floor"]  # type: ignore[no-any-return]

    @property
    def ends(self) -> str:
        return str(self.keywords["ends"])

    @property
    def periodic(self) -> bool:
        return self.ends == "periodic"

    @property
    def penalty_order(self) -> int:
        return int(self.get("penalty_order"))

    def forced_heights(self, y: Floats, domain: tuple[float, float]) -> list[float]:
        """Heights that the curve must reach, even if y lies elsewhere."""
        heights = [height for _, height in self.get("through")]
        if (area := self.get("area")) is not None:
            heights.append(area / (domain[1] - domain[0]))
        if (ceiling := self.get("ceiling")) is not None:
            heights.append(min(ceiling, float(y.min())))
        return heights

    def words(self, spell: Callable[[float], str]) -> Iterator[str]:
        """What it asks beyond a floor, for people. `spell` writes a value of x."""
        yield from self.get("shape")
        if self.periodic:
            yield "periodic"
        for key in ("ceiling", "area"):
            if key in self.keywords:
                yield f"{key} {number(self.keywords[key], 12)}"
        yield from (f"through ({spell(x)}, {number(y, 12)})" for x, y in self.get("through"))
        if "penalty_order" in self.keywords:
            yield f"a penalty of order {self.penalty_order}"

    def constraints(self, units: Units, domain: tuple[float, float]) -> Iterator[Constraint]:
        """For the scaled curve."""
        (low, high), floor = domain, self.floor
        if floor is not None:
            level = max(units.scaled(floor), -_FARTHEST)
            yield Inequality("floor", 0, 1, level, f"the floor {floor:.15g}")
        if (ceiling := self.get("ceiling")) is not None:
            text = f"the ceiling {ceiling:.15g}"
            if floor is not None and ceiling <= floor:
                raise InputError(f"{text} must be above the floor {floor:.15g}")
            yield Inequality("ceiling", 0, -1, _scaled(ceiling, units, text), text)
        for word in self.get("shape"):
            if self.periodic:
                raise InputError(
                    f"periodic ends and the shape {word} contradict each other: only a constant "
                    "has both"
                )
            yield Inequality(word, *_SHAPES[word], 0.0, f"the shape {word}")
        if self.periodic:
            yield Periodic()
        if (area := self.get("area")) is not None:
            text = f"the area {area:.15g}"
            yield Mean(_scaled(area / (high - low), units, text), text)
        for x, y in self.get("through"):
            text = f"passing through ({x:.15g}, {y:.15g})"
            if not low <= x <= high:
                raise InputError(
                    f"{text} needs a domain that holds it, and not only "
                    f"[{low:.15g}, {high:.15g}]; give a wider domain"
                )
            yield Point(x, _scaled(y, units, text), text)


def _scaled(height: float, units: Units, text: str) -> float:
    if not abs(level := units.scaled(height)) < _FARTHEST:
        raise InputError(f"{text} is out of all proportion to y, of size {units.scale:g}")
    return level


def _floor(value: Any) -> float | None:
    is_none = value is None or (isinstance(value, str) and value.strip().lower() == "none")
    return None if is_none else finite("the floor", value)


def _shape(value: Any) -> tuple[str, ...]:
    words = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(words, list | tuple | set | frozenset):
        raise InputError(f"shape must be a word or a list of words, not {shown(value)}")
    given = {one_of("shape", word, _SHAPES) for word in words}
    chosen = tuple(word for word in _SHAPES if word in given)
    for order in (1, 2):
        if len(same := [word for word in chosen if _SHAPES[word][0] == order]) > 1:
            raise InputError(f"the shapes {' and '.join(same)} contradict each other; give one")
    return chosen


def _through(value: Any) -> tuple[tuple[float, float], ...]:
    try:
        pairs = [(x, y) for x, y in value]
    except (TypeError, ValueError):
        pairs = None
    if pairs is None or any(isinstance(item, str) for item in value):
        raise InputError(f"through must be a list of pairs (x, y), not {shown(value)}")
    if len(pairs) > MAX_POINTS:
        raise InputError(f"through has {len(pairs):,} points; the limit is {MAX_POINTS:,}")
    places = [as_floats("the x of through", x).tolist() for x, _ in pairs]  # or dates
    xs = [finite("the x of through", x) for x in places]
    ys = [finite("the y of through", y) for _, y in pairs]
    return tuple(sorted(set(zip(xs, ys, strict=True))))


def _domain(value: Any) -> tuple[float, ...]:
    """The range of x on which the other options hold. `Specification` checks it against x."""
    if not (ends := tuple(as_vector("domain", value).tolist())):
        raise InputError(f"the domain {shown(value)} must be a pair (low, high)")
    return ends


# For each keyword, what checks a value and gives it a plain form that JSON can hold. Suites, stores
# and exported files know the keywords from here, and checksums depend on their order.
OPTIONS: dict[str, Callable[[Any], Any]] = {
    "floor": _floor,
    "ceiling": partial(finite, "the ceiling"),
    "shape": _shape,
    "ends": partial(one_of, "ends", valid=ENDS),
    "area": partial(finite, "the area"),
    "through": _through,
    "penalty_order": partial(whole, "the order of the penalty", least=1, most=HIGHEST_ORDER),
    "domain": _domain,
}
