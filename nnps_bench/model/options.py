"""What a user asks of a curve. One `Options` carries it from a call or a flag to a stored file.

Each keyword is a subclass of `Option`, which checks its value and turns it into constraints.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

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
OPTIONS: dict[str, "Option"] = {}  # by keyword, in the order of their constraints
Spelling = Callable[[float], str]  # of a value of x


@dataclass(frozen=True)
class Options:
    """The checked value of each keyword that is set. `floor` and `ends` always are."""

    keywords: dict[str, Any]

    @classmethod
    def of(cls, **given: Any) -> "Options":
        """None leaves an option unset, except that it means no floor."""
        given = {"floor": 0.0, "ends": "extended"} | given
        for key in given:
            one_of("option", key, OPTIONS)
        keywords = dict.fromkeys(["floor", "ends"])
        for key, option in OPTIONS.items():
            if key in keywords:
                keywords[key] = option.checked(given[key])
            elif given.get(key) is not None:
                keywords[key] = option.checked(given[key])
                if keywords[key] == option.unset:
                    del keywords[key]
        return cls(keywords)

    @classmethod
    def among(cls, keys: Mapping[str, Any]) -> "Options":
        """From a suite's entry or a stored record, whose reader answers for its other keys."""
        return cls.of(**{key: keys[key] for key in OPTIONS if key in keys})

    def changed(self, **changes: Any) -> "Options":
        return Options.of(**self.keywords | changes)

    def get(self, key: str) -> Any:
        return self.keywords.get(key, OPTIONS[key].unset)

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

    def words(self, spell: Spelling) -> list[str]:
        """What it asks beyond a floor, for people."""
        stated = sorted(self.keywords, key=lambda key: key != "shape")
        return [word for key in stated for word in OPTIONS[key].words(self.keywords[key], spell)]

    def constraints(self, units: Units, domain: tuple[float, float]) -> tuple[Constraint, ...]:
        """For the scaled curve."""
        frame = Frame(self, units, *domain)
        stated = [key for key in OPTIONS if self.keywords.get(key) is not None]
        return tuple(
            one for key in stated for one in OPTIONS[key].constraints(self.keywords[key], frame)
        )


@dataclass(frozen=True)
class Frame:
    """What an option needs to know to state its constraints."""

    options: Options
    units: Units
    low: float
    high: float

    def level(self, value: float, text: str, order: int = 0) -> float:
        """A height, or a derivative of this order, as that of the scaled curve on [0, 1]."""
        if order:
            level = value * (self.high - self.low) ** order / self.units.scale
        else:
            level = self.units.scaled(value)
        if not abs(level) < _FARTHEST:
            raise InputError(f"{text} is out of all proportion to y, of size {self.units.scale:g}")
        return level


class Option:
    """One keyword. Defining a subclass makes it known to suites, stores and exported files."""

    key: ClassVar[str]
    unset: ClassVar[Any] = None

    def __init_subclass__(cls) -> None:
        OPTIONS[cls.key] = cls()

    def checked(self, value: Any) -> Any:
        """The value in a plain form, which JSON can hold."""
        return finite(f"the {self.key}", value)

    def constraints(self, value: Any, frame: Frame) -> Iterator[Constraint]:
        yield from ()

    def words(self, value: Any, spell: Spelling) -> list[str]:
        return [f"{self.key} {number(value, 12)}"]


class Floor(Option):
    key = "floor"

    def checked(self, value: Any) -> float | None:
        is_none = value is None or (isinstance(value, str) and value.strip().lower() == "none")
        return None if is_none else finite("the floor", value)

    def constraints(self, value: float, frame: Frame) -> Iterator[Constraint]:
        text = f"the floor {value:.15g}"
        yield Inequality("floor", 0, 1, max(frame.units.scaled(value), -_FARTHEST), text)

    def words(self, value: float | None, spell: Spelling) -> list[str]:
        return []


class Ceiling(Option):
    key = "ceiling"

    def constraints(self, value: float, frame: Frame) -> Iterator[Constraint]:
        text, floor = f"the ceiling {value:.15g}", frame.options.floor
        if floor is not None and value <= floor:
            raise InputError(f"{text} must be above the floor {floor:.15g}")
        yield Inequality("ceiling", 0, -1, frame.level(value, text), text)


class Shape(Option):
    key, unset = "shape", ()

    def checked(self, value: Any) -> tuple[str, ...]:
        words = value.replace(",", " ").split() if isinstance(value, str) else value
        if not isinstance(words, list | tuple | set | frozenset):
            raise InputError(f"shape must be a word or a list of words, not {shown(value)}")
        given = {one_of("shape", word, _SHAPES) for word in words}
        chosen = tuple(word for word in _SHAPES if word in given)
        for order in (1, 2):
            if len(same := [word for word in chosen if _SHAPES[word][0] == order]) > 1:
                raise InputError(f"the shapes {' and '.join(same)} contradict each other; give one")
        return chosen

    def constraints(self, value: tuple[str, ...], frame: Frame) -> Iterator[Constraint]:
        if frame.options.periodic:
            raise InputError(
                f"periodic ends and the shape {value[0]} contradict each other: only a "
                "constant has both"
            )
        for word in value:
            yield Inequality(word, *_SHAPES[word], 0.0, f"the shape {word}")

    def words(self, value: tuple[str, ...], spell: Spelling) -> list[str]:
        return list(value)


class Ends(Option):
    key = "ends"

    def checked(self, value: Any) -> str:
        return one_of("ends", value, ENDS)

    def constraints(self, value: str, frame: Frame) -> Iterator[Constraint]:
        if value == "periodic":
            yield Periodic()

    def words(self, value: str, spell: Spelling) -> list[str]:
        return [value] if value == "periodic" else []


class Area(Option):
    key = "area"

    def constraints(self, value: float, frame: Frame) -> Iterator[Constraint]:
        text = f"the area {value:.15g}"
        yield Mean(frame.level(value / (frame.high - frame.low), text), text)


Points = tuple[tuple[float, float], ...]


class Through(Option):
    key, unset = "through", ()

    def checked(self, value: Any) -> Points:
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

    def constraints(self, value: Points, frame: Frame) -> Iterator[Constraint]:
        for x, y in value:
            text = f"passing through ({x:.15g}, {y:.15g})"
            if not frame.low <= x <= frame.high:
                raise InputError(
                    f"{text} needs a domain that holds it, and not only "
                    f"[{frame.low:.15g}, {frame.high:.15g}]; give a wider domain"
                )
            yield Point(x, frame.level(y, text), text)

    def words(self, value: Points, spell: Spelling) -> list[str]:
        return [f"through ({spell(x)}, {number(y, 12)})" for x, y in value]


class PenaltyOrder(Option):
    key, unset = "penalty_order", USUAL_ORDER

    def checked(self, value: Any) -> int:
        return whole("the order of the penalty", value, 1, HIGHEST_ORDER)

    def words(self, value: int, spell: Spelling) -> list[str]:
        return [f"a penalty of order {value}"]


class Domain(Option):
    """The range of x on which the other options hold. `Specification` checks it against x."""

    key = "domain"

    def checked(self, value: Any) -> tuple[float, ...]:
        if not (ends := tuple(as_vector("domain", value).tolist())):
            raise InputError(f"the domain {shown(value)} must be a pair (low, high)")
        return ends

    def words(self, value: tuple[float, ...], spell: Spelling) -> list[str]:
        return []
