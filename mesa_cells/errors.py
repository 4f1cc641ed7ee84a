"""The one exception for bad input, and the messages that errors and notices carry."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from string import Formatter
from typing import Any, Self

_SETTING = re.compile(r"--([a-z]+(?:-[a-z]+)*)|`([\w.]+)`")
_WITH_UNIT = re.compile(r"(.*) (\(?)(R_l|rad|tick)\)?")


class Message(str):
    """The text of an error or a notice, with the `kind` and `values` from which a front end can word it anew.

    The template has fields as in `str.format`, and whatever a user wrote goes in as a value. In the template itself,
    --pixel-size or `pixel_size` names a setting. A number's format may end in its unit, as in {size:.3g R_l}; in
    brackets, the unit is not printed. `places` are the file, the condition or the like that the message is about.
    """

    kind: str
    template: str
    values: dict[str, Any]
    places: tuple[str, ...]

    def __new__(cls, kind: str, template: str, places: tuple[str, ...] = (), /, **values: Any) -> Self:
        text = _fill(template, values, lambda _, written: written, lambda *_: None, str)
        self = super().__new__(cls, ": ".join([*places, text]))
        self.kind, self.template, self.values, self.places = kind, template, values, places
        return self

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)

    @classmethod
    def of(cls, said: object) -> "Message":
        """Of a text, an error or a warning. Plain text has the kind ''."""
        text = said.args[0] if isinstance(said, Exception) and said.args else said
        return text if isinstance(text, Message) else Message("", "{text}", text=str(said))

    def within(self, *places: object) -> "Message":
        """The same about other places, outermost first."""
        return Message(self.kind, self.template, tuple(map(str, places)), **self.values)

    def followed_by(self, more: str) -> "Message":
        """With another sentence, if `more` is one."""
        name = f"more_{len(self.values)}"
        return Message(
            self.kind, self.template + f" {{{name}}}" * bool(more), self.places, **self.values, **{name: more}
        )

    @property
    def settings(self) -> list[str]:
        """Those that it names, which are mostly its cure."""
        names: list[str] = []
        self.reworded(lambda name, _: names.append(name) or "")  # type: ignore[func-returns-value]
        return list(dict.fromkeys(names))

    def reworded(
        self,
        setting: Callable[[str, str], str],
        quantity: Callable[[float, str], str | None] = lambda *_: None,
        templates: Mapping[str, str] = {},
    ) -> str:
        """With the words of `setting(name, as written)` and `quantity(number, unit)`, and `templates` by kind."""

        def inner(value: str) -> str:
            return value.reworded(setting, quantity, templates) if isinstance(value, Message) else value

        text = _fill(templates.get(self.kind, self.template), self.values, setting, quantity, inner)
        return ": ".join([*self.places, text])


def _fill(
    template: str,
    values: Mapping[str, Any],
    setting: Callable[[str, str], str],
    quantity: Callable[[float, str], str | None],
    inner: Callable[[str], str],
) -> str:
    parts = []
    for words, name, form, _ in Formatter().parse(template):
        parts.append(_SETTING.sub(lambda it: setting((it[1] or it[2]).replace("-", "_"), it[2] or it[0]), words))
        if name is None:
            continue
        if found := _WITH_UNIT.fullmatch(form or ""):
            number, hidden, unit = format(values[name], found[1]), found[2], found[3]
            usual = number if hidden else f"tick {number}" if unit == "tick" else f"{number} {unit}"
            parts.append(quantity(values[name], unit) or usual)
        else:
            parts.append(format(inner(values[name]) if isinstance(values[name], str) else values[name], form or ""))
    return "".join(parts)


def about(place: object, said: object) -> Message:
    """A text or an error, with the file or the like that it is about in front."""
    message = Message.of(said)
    return message.within(place, *message.places)


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the cure."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a place in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(about(place, error)) from None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them if none is near."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."


class TooLarge(InputError):
    """Going on would pass a limit, such as that of memory. What was done so far is sound."""


OUT_OF_MEMORY = "The memory ran out. Use fewer cells or records, or a machine or job with more memory."
