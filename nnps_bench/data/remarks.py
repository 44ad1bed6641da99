"""The notices and errors of many curves, each under its curve's name, in few lines."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from nnps_bench.common.errors import InputError
from nnps_bench.common.words import counted, some_of

_MOST_NAMED = 3


def some_names(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    """Such as: A, B, C and 97 more. Names that hold commas are quoted."""
    return some_of([repr(name) if "," in name and len(names) > 1 else name for name in names], most)


def gathered(notices: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """From each curve's notices. Of many that differ only in their numbers, one is spelled out."""
    kinds: dict[frozenset[str], dict[str, list[str]]] = {}
    for name, own in notices.items():
        for text in own:
            kinds.setdefault(_kind(text), {}).setdefault(text, []).append(name)
    for texts in kinds.values():
        lines = [f"{some_names(names)}: {text}" for text, names in texts.items()]
        if len(lines) <= _MOST_NAMED:
            yield from lines
        else:
            others = [name for names in list(texts.values())[1:] for name in names]
            yield f"{lines[0]} (likewise for {some_names(others)})"


def _kind(text: str) -> frozenset[str]:
    """Its longer words, in the singular."""
    return frozenset(word.removesuffix("s") for word in re.findall("[a-z]{5,}", text))


def failures(errors: Mapping[str, InputError], total: int) -> list[str]:
    """One message for each curve that failed. If all did, the commonest cause is raised."""
    messages = [_named(name, error) for name, error in errors.items()]
    if len(messages) < total:
        return messages
    causes = [message.removeprefix(name) for name, message in zip(errors, messages, strict=True)]
    ((cause, count),) = Counter(causes).most_common(1)
    if count == total > 1:  # the options are at fault, and no one curve
        raise InputError(cause.lstrip(":, "))
    others = f" (the other {counted(total - 1, 'curve')} failed too)" if total > 1 else ""
    raise InputError(messages[causes.index(cause)] + others)


def _named(name: str, error: InputError) -> str:
    message = str(error)
    return message if message.startswith((f"{name}: ", f"{name}, line ")) else f"{name}: {message}"
