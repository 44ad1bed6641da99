"""What a user asks of a curve beyond its floor: checked, and turned into rules."""

from dataclasses import dataclass
from typing import Any

from nnps_bench._arrays import as_floats
from nnps_bench._errors import InputError, finite, one_of, shown
from nnps_bench.problem.constraints import SHAPES, Area, Inequality, Periodic, Rule, Through

MAX_POINTS = 1_000
_FARTHEST = 1e100  # times the data's height; the square of more could overflow


@dataclass(frozen=True)
class Shape:
    ceiling: float | None = None
    shape: tuple[str, ...] = ()
    area: float | None = None
    through: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(
        cls, ceiling: Any = None, shape: Any = None, area: Any = None, through: Any = None
    ) -> "Shape":
        return cls(
            None if ceiling is None else finite("the ceiling", ceiling),
            _words(shape),
            None if area is None else finite("the area", area),
            _points(through),
        )

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `Instance` that are set."""
        return {key: value for key, value in vars(self).items() if value not in (None, ())}

    def rules(
        self, floor: float, scale: float, domain: tuple[float, float], ends: str
    ) -> tuple[Rule, ...]:
        """For the curve (f − floor) / scale. The floor comes first."""

        def scaled(value: float, text: str) -> float:
            if not abs(height := (value - floor) / scale) < _FARTHEST:
                raise InputError(f"{text} is out of all proportion to y, of size {scale:g}")
            return height

        low, high = domain
        rules: list[Rule] = [Inequality("floor", 0, 1, 0.0, f"the floor {floor:.15g}")]
        if self.ceiling is not None:
            text = f"the ceiling {self.ceiling:.15g}"
            if self.ceiling <= floor:
                raise InputError(f"{text} must be above the floor {floor:.15g}")
            rules.append(Inequality("ceiling", 0, -1, scaled(self.ceiling, text), text))
        rules += [SHAPES[word] for word in self.shape]
        if ends == "periodic":
            if self.shape:
                raise InputError(
                    f"periodic ends and the shape {self.shape[0]} contradict each other: only a "
                    "constant has both"
                )
            rules.append(Periodic())
        if self.area is not None:
            text = f"the area {self.area:.15g}"
            rules.append(Area(scaled(self.area / (high - low), text), text))
        for x, y in self.through:
            text = f"passing through ({x:.15g}, {y:.15g})"
            if not low <= x <= high:
                raise InputError(
                    f"{text} needs a domain that holds it, and not only [{low:.15g}, {high:.15g}]; "
                    "give a wider domain"
                )
            rules.append(Through(x, scaled(y, text), text))
        return tuple(rules)


def _words(shape: Any) -> tuple[str, ...]:
    words = shape.replace(",", " ").split() if isinstance(shape, str) else shape
    if not isinstance(words, list | tuple | set | frozenset | None):
        raise InputError(f"shape must be a word or a list of words, not {shown(shape)}")
    given = {one_of("shape", word, SHAPES) for word in words or ()}
    chosen = tuple(word for word in SHAPES if word in given)
    for order in (1, 2):
        if len(same := [word for word in chosen if SHAPES[word].order == order]) > 1:
            raise InputError(f"the shapes {' and '.join(same)} contradict each other; give one")
    return chosen


def _points(through: Any) -> tuple[tuple[float, float], ...]:
    try:
        pairs = [] if through is None else [(x, y) for x, y in through]
    except (TypeError, ValueError):
        pairs = None
    if pairs is None or any(isinstance(item, str) for item in ([] if through is None else through)):
        raise InputError(f"through must be a list of pairs (x, y), not {shown(through)}")
    if len(pairs) > MAX_POINTS:
        raise InputError(f"through has {len(pairs):,} points; the limit is {MAX_POINTS:,}")
    return tuple(sorted({(_place(x), finite("the y of through", y)) for x, y in pairs}))


def _place(x: Any) -> float:
    """A number, or a date as one."""
    return finite("the x of through", as_floats("the x of through", x).tolist())
