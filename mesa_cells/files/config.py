"""TOML files that describe a run or a sweep."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path

import tomli_w

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.text import read_text
from mesa_cells.parameters import FILE_NAMES, NAMESPACES, TABLE_NAMES, TRAITS
from mesa_cells.support.kinds import HOW_TO_WRITE, name_in, plain_name, split_name
from mesa_cells.support.namespaces import nested
from mesa_cells.support.schema import Settings, Values
from mesa_cells.version import __version__

FORMAT = 2
MAX_BYTES = 100e6

_HINTS = (
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, and no thousands separator."),
    (r"[“”‘’„]", 'Use straight quotes: ".'),
    (r'"[^"]*\\', "Put a Windows path in single quotes."),
    (r"=\s*[^\W\d]", 'Put text in quotes, as in substrate = "step".'),
    (r"=\s*[-+]?\.\d", "Write a digit before the decimal point."),
)


def check_format(found: object, newest: int, path: PathLike) -> None:
    if type(found) is not int or found < 1:
        raise InputError(
            f"{path} has format {found!r:.40}. It must be a whole number from 1 to {newest}, without quotes."
        )
    if found > newest:
        raise InputError(
            f"{path} has format {found!r:.40}, and mesa-cells {__version__} reads up to {newest}. Upgrade mesa-cells."
        )


def read_toml(path: PathLike) -> Values:
    """Keys come back in lower case with underscores, and the names of files relative to the file's folder."""
    return _read_toml(path)[0]


def read_run_file(path: PathLike) -> Values:
    """The values in a run's TOML file, or in the summary.json of an earlier run."""
    return read_run_file_and_format(path)[0]


def _read_toml(path: PathLike) -> tuple[Values, int]:
    # Text pasted from a page or a word processor brings these look-alikes.
    text = re.sub(r"(?m)^\xa0+|\xa0+(?=\s*(=|#|$))|(?<=[=,\[])\xa0+", " ", read_text(path, MAX_BYTES))
    try:
        values = _tidy(tomllib.loads(text), Path(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_hint(text, str(error))}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply or holds an endless number.") from None
    check_format(found := values.pop("format", FORMAT), FORMAT, path)
    return values, found


def read_run_file_and_format(path: PathLike) -> tuple[Values, int]:
    if Path(path).suffix.lower() != ".json":
        return _read_toml(path)
    text = read_text(path, MAX_BYTES)
    try:
        summary = json.loads(text)
        found, values = summary["format"], {**summary["parameters"], **summary["settings"]}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is not the summary.json of a run.") from None
    check_format(found, FORMAT, path)
    return values, found


def read_run_file_and_release(path: PathLike) -> tuple[Values, int]:
    """The number is 1 or 2 if mesa-cells 0.1 or 0.2 wrote the file, and otherwise 0."""
    values, found = read_run_file_and_format(path)
    from_0_2 = re.search(r'(by mesa-cells |"version": ")0\.2\.', read_text(path, MAX_BYTES)[:200])  # in today's format
    return values, 1 if found == 1 else 2 * bool(from_0_2)


def run_toml(*settings: Settings, note: str = "") -> str:
    """A file with which `mesa-cells run` repeats a run."""
    values = {name: value for group in settings for name, value in vars(group).items() if value is not None}
    for name in values.keys() & {"kinds", "schedule"}:
        values[name] = [{key: _or_never(key, value) for key, value in entry.items()} for entry in values[name]]
    values.pop("threads", None)  # it belongs to the machine, and changes no result
    lines = [
        f"Written by mesa-cells {__version__}. Repeat the run with: mesa-cells run FILE",
        *note.splitlines(),
    ]
    return "".join(f"# {line}\n" for line in lines) + tomli_w.dumps({"format": FORMAT, **nested(values)})


def _or_never(name: str, value: object) -> object:
    return "never" if value is None and plain_name(name) in TRAITS else value


def _hint(text: str, message: str) -> str:
    place = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    cure = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f" The line is: {line[:100]}  {cure}".rstrip() if line else ""


def _tidy(table: Mapping[str, object], path: Path) -> Values:
    tidy: Values = {}
    for key, value in _flat(table):
        kind, plain = split_name(re.sub(r"(?i)^kinds\.", "kinds.", key.strip()))
        name = plain.lower().replace("-", "_")
        name = name_in(kind, name) if kind else name
        if name in FILE_NAMES:
            value = [_beside(path, item) for item in value] if isinstance(value, list) else _beside(path, value)
        if plain_name(name) in NAMESPACES and isinstance(value, dict):
            entries = _tidy({f"{name}.{key.strip()}": item for key, item in value.items()}, path)
        else:
            entries = {name: value if name in TABLE_NAMES else _tidy_tables(value, path)}  # its keys are the user's
        for twice in entries.keys() & tidy.keys():
            raise InputError(f"{path} gives {twice} twice.")
        tidy |= entries
    return tidy


def _flat(table: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """Without quotes, TOML reads kinds.leader.secretion as a table in a table."""
    for key, value in table.items():
        if key.strip().lower() != "kinds" or not isinstance(value, dict):
            yield key, value
        elif all(isinstance(entry, dict) for entry in value.values()):
            yield from ((name_in(kind, name), item) for kind, entry in value.items() for name, item in entry.items())
        else:
            raise InputError(f"kinds must be a list. {HOW_TO_WRITE}")


def _tidy_tables(value: object, path: Path) -> object:
    if isinstance(value, list):
        return [_tidy_tables(item, path) for item in value]
    return _tidy(value, path) if isinstance(value, dict) else value


def _beside(path: Path, name: object) -> object:
    return str(path.parent.absolute() / Path(name).expanduser()) if isinstance(name, str) else name
