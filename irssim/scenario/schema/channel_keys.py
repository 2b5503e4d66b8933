"""The keys under `channels`. docs/channel-files.md explains them."""

from typing import Annotated

from pydantic import Field

from irssim.channels.files.axes import INDEX, ROLES, UNDECIDED, Axis, Plain
from irssim.errors import InputError
from irssim.model.links import LINK_AXES
from irssim.scenario.schema.base import Quantity, Section, with_keys
from irssim.scenario.syntax import values
from irssim.scenario.syntax.numbers import is_number
from irssim.scenario.syntax.tree import Items, Node, Table, Text

_MOST_AXES = 32
_NEEDS_ROLE = "several indices need a role. Write {receiver: [1, 2, 3]}."
# Words whose nearest role in spelling is the wrong one.
_MEANT = {
    word: cure
    for words, cure in {
        "real re imag im reim real_imag re_im iq": "For the two parts, write `complex`.",
        "user eve eavesdropper rx ue": "Write `receiver`, or {receiver: [0, 1]} for some.",
        "path ray cluster": "To add them up, write `sum`. For taps a sample apart, write `tap`.",
        "frequency freq tone carrier": "Write `subcarrier`, or an index for one of them.",
        "delay lag": "Write `tap` if they are one sample apart, and otherwise `sum`.",
        "rx_antenna user_antenna eve_antenna": "Write `receive_antenna`.",
        "tx_antenna transmit_antenna": "Write `antenna`.",
    }.items()
    for word in words.split()
}


class ChannelFile(Section):
    file: str
    axes: tuple[Axis, ...]
    variable: str | None = None
    imag: str | None = None
    conjugate: bool = False
    last_row_is_direct: bool = False
    column_major: bool = False
    gain_db: Annotated[float, Quantity("Gain", "dB"), Field(ge=-300, le=300)] = 0.0


class ChannelFiles(with_keys(Section, ChannelFile | None, LINK_AXES)):  # type: ignore[misc]
    def given(self) -> dict[str, ChannelFile]:
        return {name: source for name, source in self if source is not None}


def as_axes(node: Node) -> tuple[Axis, ...]:
    items = values.as_words(node)
    if len(items) > _MOST_AXES:
        raise InputError(f"an array may have at most {_MOST_AXES} axes. Give one entry for each.")
    return tuple(map(_axis, items))


def _axis(node: Node) -> Axis:
    if not isinstance(node, Items):
        return _plain(node)
    items = values.as_words(node)
    if len(items) > _MOST_AXES or any(isinstance(item, Items) for item in items):
        raise InputError("to split an axis, write one short list, such as [element, antenna].")
    parts = tuple(map(_plain, items))
    if all(isinstance(part, int) for part in parts):
        raise InputError(_NEEDS_ROLE)
    return parts if len(parts) > 1 else parts[0]


def _plain(node: Node) -> Plain:
    if isinstance(node, Table) and len(node.pairs) == 1:
        role, indices = node.pairs[0]
        taken = tuple(map(int, values.as_numbers(indices, "", whole=True)))
        if len(set(taken)) < len(taken):
            raise InputError("an index is taken twice. Keep one.")
        return {_role(role): taken}
    if not isinstance(node, Text) or ":" in node.text:
        raise InputError(_NEEDS_ROLE)
    if is_number(values.as_text(node)):
        return int(values.as_numbers(node, "", whole=True)[0])
    return _role(node)


def _role(node: Node) -> str:
    word = values.as_text(node).lower().replace("isation", "ization").rstrip("s")
    if UNDECIDED in word:
        raise InputError(f"'{word[:60]}' is for you to decide. Keep the role that this axis has.")
    if word == INDEX:
        raise InputError("write the index itself here, such as 0 for the first subcarrier.")
    if word in _MEANT:
        raise InputError(f"'{word}' is unknown. {_MEANT[word]}")
    return values.as_choice(Text(node.where, word), ROLES)
