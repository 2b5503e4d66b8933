"""What the schema's sections are made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict, create_model


@dataclass(frozen=True)
class Quantity:
    """Marks a numerical key, with the name that a figure's axis gives it."""

    name: str
    unit: str = ""
    sweepable: bool = True
    for_a_word: str = ""  # the cure when a word stands in place of the number
    words: tuple[str, ...] = ()  # those that it takes besides numbers, with inf for any spelling
    by_receiver: bool = False  # whether {each: [...]} gives every receiver of a side its own


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Shared(Section):
    """One value, or a mapping of several. A lone value sets `default`, and unsets the rest."""

    default: Any = None

    def of(self, name: str) -> Any:
        own = getattr(self, name)
        return self.default if own is None else own


def of_receiver(value: Any, receiver: int) -> Any:
    """From a key that has one value for all, or one for each."""
    return value[receiver] if isinstance(value, tuple) else value


def entries(value: Any) -> tuple[Any, ...]:
    """All of them."""
    return value if isinstance(value, tuple) else (value,)


def with_keys(base: type[Section], kind: Any, keys: Iterable[str]) -> Any:
    """A base for a section whose keys come from a table. Each is optional, and of this kind."""
    fields: dict[str, Any] = dict.fromkeys([*base.model_fields, *keys], (kind, None))
    return create_model(base.__name__, __base__=base, **fields)
