"""Numbers that carry a unit, as text such as "300 um^2/s" or as Pint's quantities.

Pint gives the size of each word, and is imported only then. It never sees an expression, since it would compute one.
"""

import re
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.support.unit_names import LENGTHS, TIMES, UNKNOWN, unit_named

LONGEST, MOST_WORDS = 80, 5
#: Words of our own, each as a number of some unit, or with the reason why it has no size.
Meanings = Mapping[str, tuple[float, str] | str]
Words = list[tuple[str, int]]  # each with its power

_NUMBER = r"[-+−]?(?:\d++[.,]?+\d*+|[.,]\d++)(?:e[-+]?\d++)?+"
_QUANTITY = re.compile(rf"({_NUMBER})\s*+((?:1\s*/|[^\d\s.,*^+_:-]).*)", re.I | re.S)
_WORD = re.compile(r"\s*(/|per\s|[*·]|)\s*(\\u00[bB]5m|[^\s\d/*·^+-]+)(?:(?:\^|\*\*)?(-?[1-4]))?(?!\d)")
_PLAIN_POWERS = str.maketrans("⁻−¹²³⁴", "--1234")
_MOLAR = re.compile(r"[numµμ]M")
_NO_SIZE = "its unit must be one of known size, unlike a pixel or a frame"
_FIXED: Meanings = {"°": (1, "degree"), **dict.fromkeys(("pixel", "frame"), _NO_SIZE)}


class Size(NamedTuple):
    """A unit in terms of Pint's metre, second, gram, mole and radian."""

    factor: Fraction
    powers: dict[str, int]


def has_unit(value: object) -> bool:
    return bool(_QUANTITY.match(value.strip())) if isinstance(value, str) else hasattr(value, "to_root_units")


def holds_units(value: object) -> bool:
    """Itself, or anywhere in its lists and tables."""
    return bool(unit_in(value))


def unit_in(value: Any) -> str:
    """That of the first quantity in a value, its lists or its tables, in a form that `convert` takes."""
    if type(value) in (int, float):
        return ""
    if isinstance(value, list | tuple | Mapping):
        return next(filter(None, map(unit_in, value.values() if isinstance(value, Mapping) else value)), "")
    if isinstance(value, str):
        return re.sub("^/", "1/", match[2]) if (match := _QUANTITY.match(value.strip())) else ""
    return (f"{value.units:~C}" or "1") if has_unit(value) else ""


def as_typed(value: object) -> str:
    text = value.strip() if isinstance(value, str) else f"{value:~}"
    return f"'{text:.40}{'…' * (len(text) > 40)}'"


def convert(value: Any, unit: str, name: str, meanings: Meanings | None = None, *, wanted: str = "") -> Any:
    """The number of `unit` in a value that `has_unit`. `wanted` ends the message on a wrong dimension."""
    try:
        number, size = _read(value, meanings or {}, any_case=(of_files := unit in ("µm", "min")))
        target = size_of(unit, meanings)
        if size.powers != target.powers:
            raise InputError(f"its unit must be {wanted or like(unit)}")
        ratio = size.factor / target.factor
        if of_files or np.ndim(number) or not np.isfinite(number):  # rounded as the numbers in a file are
            return number * float(ratio)
        return float(_decimal(number) * ratio)  # so that 28 µm is the very run that 2 R_l is
    except InputError as error:
        raise InputError(f"{name} is {as_typed(value)}, but {error}.") from None
    except OverflowError:
        raise InputError(f"{name} is {as_typed(value)}, which is too large.") from None


def in_unit(value: object, sizes: Mapping[str, float], name: str) -> object:
    """'30 s' or '650 nm/pixel' as a number, in the unit whose size is 1. Anything else is left as it is."""
    if not has_unit(value):
        return value
    unit = next(unit for unit, size in sizes.items() if size == 1)
    return convert(value, unit, name, {"pixel": (sizes["pixel"], unit)} if "pixel" in sizes else {})


def like(unit: str) -> str:
    known = {"µm": LENGTHS, "min": TIMES, "rad": ("deg", "rad")}.get(unit)
    return f"one of {', '.join(known)} or the like" if known else f"like {unit}"


def size_of(unit: str, meanings: Meanings | None = None, *, any_case: bool = False) -> Size:
    """With `any_case`, nM is nm."""
    factor, powers, meanings = Fraction(1), Counter[str](), {**_FIXED, **(meanings or {})}
    for word, power in _words(unit):
        spelt = UNKNOWN if _MOLAR.fullmatch(word) and not any_case else unit_named(word)
        word = word if spelt == UNKNOWN else spelt
        if word in ("pixel", "frame") and power == -1:  # as in 650 nm/pixel
            continue
        meaning = meanings.get(word, "it holds the model's own unit" if word in ("R_l", "cycle") else None)
        if isinstance(meaning, str):
            raise InputError(meaning)
        own = size_of(meaning[1]) if meaning else _in_pint(word)
        factor *= (own.factor * _decimal(meaning[0] if meaning else 1)) ** power
        powers.update({root: times * power for root, times in own.powers.items()})
    return Size(factor, {root: power for root, power in powers.items() if power})


def _read(value: Any, meanings: Meanings, *, any_case: bool) -> tuple[Any, Size]:
    if not isinstance(value, str):  # of any registry, which may have units of its own
        factor, powers = (1 * value.units).to_root_units().to_tuple()
        return np.asarray(value.magnitude, float)[()], Size(_decimal(factor, 14), dict(powers))
    if len(value) > LONGEST:
        raise InputError(f"a quantity may have {LONGEST} characters at most")
    number, unit = _QUANTITY.findall(value.strip())[0]
    if re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", number):
        raise InputError("the comma may mark decimals or thousands. Use a point")
    return float(number.replace(",", ".").replace("−", "-")), size_of(unit, meanings, any_case=any_case)


def _decimal(number: float, digits: int = 15) -> Fraction:
    """As it was written, without the error of its binary form."""
    return Fraction(f"{float(number):.{digits}g}")


def _words(unit: str) -> Words:
    text, words, place = re.sub(r"^1\s*/", "/", unit.strip().translate(_PLAIN_POWERS)), Words(), 0
    while place < len(text):
        if not (match := _WORD.match(text, place)) or len(words) == MOST_WORDS or len(text) > LONGEST:
            raise InputError(f"a unit is up to {MOST_WORDS} names with whole powers, such as um^2/s, and no more")
        words.append((match[2], int(match[3] or 1) * (-1 if match[1].strip() in ("/", "per") else 1)))
        place = match.end()
    return words


@lru_cache(maxsize=1000)
def _in_pint(word: str) -> Size:
    registry = _registry()
    try:
        factor, root = registry.get_root_units(registry.UnitsContainer({registry.get_name(word): 1}))
        powers = {name: int(power) for name, power in (1 * root).to_tuple()[1]}
    except (AttributeError, TypeError, ValueError):  # Pint's errors are of these kinds
        powers = {}
    if not powers or "kelvin" in powers:  # a temperature may have an offset
        raise InputError(f"'{word:.40}' is no known unit")
    return Size(Fraction(factor), powers)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(non_int_type=Fraction)  # so that an hour is 60 minutes exactly
