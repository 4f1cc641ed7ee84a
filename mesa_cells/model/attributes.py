"""The attributes that a user has given to a cell or a model, in its dict or its slots."""

from collections.abc import Collection, Iterable, Mapping
from types import MemberDescriptorType

CELL_BUILT_INS = frozenset({"model", "unique_id", "arms", "space", "_mesa_index"})


def own_values(thing: object, built_in: Collection[str], slots: Iterable[str]) -> dict[str, object]:
    in_slots = {name: getattr(thing, name) for name in slots if hasattr(thing, name)}
    return {name: value for name, value in (vars(thing) | in_slots).items() if name not in built_in}


def put_values(thing: object, values: Mapping[str, object], slots: Mapping[str, MemberDescriptorType]) -> None:
    for name, value in values.items():
        if name in slots:
            slots[name].__set__(thing, value)
        else:
            vars(thing)[name] = value


def slots_of(kind: type) -> dict[str, MemberDescriptorType]:
    members = (item for base in kind.__mro__ if vars(base).get("__slots__") for item in vars(base).items())
    return {name: member for name, member in members if isinstance(member, MemberDescriptorType)}
