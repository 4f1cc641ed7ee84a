"""The settings of adhesion."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Annotated

from pydantic import PlainValidator

from mesa_cells.errors import InputError
from mesa_cells.mechanisms.declaration import Declaration
from mesa_cells.support.kinds import index_of
from mesa_cells.support.schema import A_TABLE, Settings, setting

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters

STRONGEST = 1e12
FORM = A_TABLE + ' such as {"a": {"b": 1}}'


class Between(dict[str, dict[str, float]]):
    """A table that has been checked."""

    def pairs(self) -> Iterator[tuple[str, str, float]]:
        return ((one, other, strength) for one, row in self.items() for other, strength in row.items())

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.pairs()))


def _read_between(given: object) -> Between | None:
    if given is None or isinstance(given, Between):
        return given
    if not (isinstance(given, Mapping) and all(isinstance(row, Mapping) for row in given.values())):
        raise InputError(f"adhesion.between must be {FORM}, not {given!r:.80}. For batch_run, put it in a list.")
    table = Between()
    for one, other, strength in Between(given).pairs():
        if isinstance(strength, bool) or not (isinstance(strength, Real) and 0 <= float(strength) <= STRONGEST):
            raise InputError(f"adhesion.between must hold numbers from 0 to {STRONGEST:g}, not {strength!r:.60}.")
        if table.get(other, {}).get(one, strength) != strength:
            raise InputError(f"adhesion.between has two values for '{one}' and '{other}'. One holds both ways.")
        table.setdefault(one, {})[other] = float(strength)
    return table or None


class AdhesionTraits(Settings):
    # fmt: off
    strength: float = setting(
        0.0, "Stiffness of a bond to another cell; two cells take the geometric mean of theirs.",
        symbol="J", unit="c", limits=(0, STRONGEST), slider=(0, 30))
    inhibition: float = setting(
        0.0, "Share of its grip on the substrate that an arm loses on another cell.",
        symbol="ι", limits=(0, 1), slider=(0, 1))
    # fmt: on


class AdhesionSettings(Settings):
    between: Annotated[Between | None, PlainValidator(_read_between)] = setting(
        None, "J for pairs of kinds, the same both ways, in place of the geometric mean.", unit="c", form=FORM
    )


class _Adhesion(Declaration):
    traits, shared = AdhesionTraits, AdhesionSettings
    coupling, pairwise = ("adhesion.strength", "adhesion.inhibition", "adhesion.between"), True

    def check(self, given: "Parameters") -> None:
        for one, other, _ in (given.value_of("adhesion.between") or Between()).pairs():
            try:
                index_of(one, given.kinds), index_of(other, given.kinds)
            except InputError as error:
                raise ValueError(f"adhesion.between: {error}") from None

    def gathers(self, given: "Parameters") -> bool:
        return any(any(given.of_each_kind(name)) for name in ("adhesion.strength", "adhesion.between"))

    weighs_against_c = gathers


DECLARATION = _Adhesion()
