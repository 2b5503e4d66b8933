"""The keys under `surface`. Each kind checks its own values, in `model/surfaces/`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from irssim.errors import InputError
from irssim.model.roles import SIDES
from irssim.model.surfaces import KINDS, Lossy, Surface
from irssim.model.surfaces.base import BadKey
from irssim.model.surfaces.measured import coefficients_of
from irssim.scenario.schema.base import Quantity, Section, with_keys
from irssim.scenario.sources.state_table import State, read_states
from irssim.scenario.syntax import values
from irssim.scenario.syntax.locations import pairs_of
from irssim.scenario.syntax.numbers import folded, read_switch
from irssim.scenario.syntax.tree import Items, Node, Table, Text

_GROUP = Quantity("Group size", for_a_word="Write a divisor of M, or all.", words=("all",))
_UNITS = {"gain_db": "dB", "phase_deg": "degree"}


class Behind(with_keys(Section, bool | tuple[bool, ...] | None, SIDES)): ...  # type: ignore[misc]


class SurfaceKeys(Section):
    kind: Literal[tuple(KINDS)] = Surface.kind  # type: ignore[valid-type]
    least_amplitude: Annotated[float | None, Quantity("Least amplitude")] = None
    steepness: Annotated[float, Quantity("Steepness of the loss")] = Lossy.steepness
    offset_deg: Annotated[float, Quantity("Offset of the loss", "degree")] = Lossy.offset_deg
    states: tuple[State, ...] | None = None
    power_dbm: Annotated[float | None, Quantity("Power of the surface", "dBm")] = None
    power_share: Annotated[float | None, Quantity("Surface's share of the power")] = None
    noise_dbm: Annotated[float | None, Quantity("Noise of an element", "dBm")] = None
    max_gain_db: Annotated[float | None, Quantity("Largest gain", "dB")] = None
    coupled: bool = False
    behind: Behind | None = None
    group: Annotated[int | Literal["all"] | None, _GROUP] = None

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True, exclude_none=True)

    def shown(self) -> dict[str, Any]:
        """Those of its kind, for a result's columns."""
        return self.model_dump(include={"kind", *KINDS[self.kind].keys()})


def as_sides(node: Node) -> bool | tuple[bool, ...]:
    """For all receivers of a side, or for each."""
    switches = tuple(read_switch(values.as_text(word)) for word in values.as_words(node))
    return switches if isinstance(node, Items) or len(switches) != 1 else switches[0]


def as_states(node: Node, folder: Path) -> tuple[State, ...]:
    """A file is read at once, so that the scenario which a result keeps holds the states."""
    if isinstance(node, Text):
        path = Path(values.as_path(values.as_text(node), folder))
        states, place = read_states(path), f"{path}: "
    else:
        states, place = tuple(map(_state, node.items if isinstance(node, Items) else [node])), ""
    try:
        coefficients_of(states)
    except BadKey as error:
        raise InputError(place + error.reason) from None
    return states


def _state(node: Node) -> State:
    if not isinstance(node, Table):
        raise InputError("write each state as {gain_db: -1.8, phase_deg: 9}, or name a CSV file.")
    state = {}
    for name, (_, value) in pairs_of(node, "surface.states", folded).items():
        numbers = values.as_steps(
            value, Quantity(name, _UNITS.get(name, ""), words=("-inf",)), False
        )
        if len(numbers) != 1:
            raise InputError(f"a state has one {name[:40]}. Write a state for each, or use cases.")
        state[name] = numbers[0]
    return state
