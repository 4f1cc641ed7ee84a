"""Settings with a namespace. `adhesion.strength` is one setting, and `adhesion={"strength": 5}` is a way to give it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import create_model

from mesa_cells.errors import InputError
from mesa_cells.support.kinds import plain_name
from mesa_cells.support.schema import About, Settings, Values


def with_namespaces(groups: Mapping[str, type[Settings]]) -> type[Settings]:
    """One class with the settings of all groups, each under its full name. Their validators must be `Annotated`."""
    fields: dict[str, Any] = {}
    for namespace, group in groups.items():
        for name, field in group.model_fields.items():
            details = [
                replace(each, group=each.group or namespace.capitalize(), whole=each.whole or field.annotation is int)
                if isinstance(each, About)
                else each
                for each in field.metadata
            ]
            fields[f"{namespace}.{name}"] = Annotated[field.annotation, *details], field.default
    return create_model("WithNamespaces", __base__=Settings, **fields)


def flattened(values: Mapping[str, Any], namespaces: Collection[str]) -> Values:
    """With each table of a namespace taken apart, also where it is a kind's, as in `kinds.leader.adhesion`."""
    flat: Values = {}
    for name, value in values.items():
        table = vars(value) if isinstance(value, Settings) else value
        if plain_name(str(name)) not in namespaces:
            entries = {name: value}
        elif isinstance(table, Mapping):
            entries = {f"{name}.{key}": item for key, item in table.items()}
        else:
            raise InputError(
                f"{name} is a table of settings, not {value!r:.60}. Or name one of them, as in {name}.NAME."
            )
        for twice in entries.keys() & flat.keys():
            raise InputError(f"{twice} is given twice.")
        flat |= entries
    return flat


def nested(values: Values) -> Values:
    """The reverse, for a TOML file."""
    tables: Values = {}
    for name, value in values.items():
        namespace, _, key = name.rpartition(".")
        (tables.setdefault(namespace, {}) if namespace else tables)[key] = value
    return tables
