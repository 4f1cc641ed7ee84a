"""First guesses at conditions and doses, from the names of files or sheets."""

import re
from collections import defaultdict
from collections.abc import Sequence

from mesa_cells.tracks.conditions import CONTROL

_GAP = r"[-_ .#()\[\]]"
_BEGIN, _END = r"(?<![^\W_])", r"(?![^\W_]|[.,]\d)"
#: What tells one film from the next, and never one condition from another.
_OF_A_FILM = re.compile(
    rf"{_BEGIN}(?:20\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]\d[-_.][01]\d[-_.]20\d\d"
    rf"|(?:rep|replicate|repeat|pos|position|xy|film|movie|fov|series|scene|exp|experiment|dish|run){_GAP}?\d+"
    rf"|well{_GAP}?[a-p]?\d+|(?:all)?spots|tracks|export|positions?|counts|centres|centers|results){_END}",
    re.I,
)
_NUMBER = re.compile(rf"(?<!\d)(?<!\d[.,])(?<!10-)(?<!\de-)(?<!_-)\d+(?!%){_END}")
_LETTER = re.compile(rf"(?<=.{_GAP})[a-z]{_END}", re.I)
# Words after which a number, or a letter, tells conditions apart.
_NAMES_KINDS = re.compile(rf"{_BEGIN}(compound|condition|clone|line|group|s[ihg](rna)?|dose|day){_GAP}?$")
_LETTERED = re.compile(rf"(drug|treatment|inhibitor){_GAP}$")
_UNDOSED = ("control", "ctrl", "ctl", "untreated")
_DOSE = re.compile(rf"{_BEGIN}(\d+(?:[.,]\d+)?) ?([pnuµμm]?(?:M|g|V|Vcm|Vmm)|%)?{_END}")
_PART_OF_A_NUMBER, _THOUSANDS = re.compile(r"(^|[\d_ ]|\de)-$"), re.compile(r"[1-9],\d{3}")


def guess_conditions(names: Sequence[str]) -> list[str]:
    """Each name less its date, its tracker's word, and a number or letter that counts repeats."""
    plain = [_tidy(_OF_A_FILM.sub("", name)) or _tidy(re.sub(r"\d+", "", name)) or name for name in names]
    plain = _less_counters(_less_counters(plain, _NUMBER), _LETTER)
    first: dict[str, str] = {}
    return [first.setdefault(re.sub(_GAP, " ", name.casefold()), name) for name in plain]


def _tidy(name: str) -> str:
    """A minus before a digit may be a sign."""
    single = re.sub(r"([-_ ])(?:[_ ]|-(?!\d))+", r"\1", re.sub(r"\(\)|\[\]", "", name))
    return re.sub(r"^(?:[_ .#]|-(?!\d))+", "", single).rstrip("-_ .#")


def _less_counters(names: list[str], counter: re.Pattern[str]) -> list[str]:
    families: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for place, name in enumerate(names):
        for last in list(counter.finditer(name))[-1:]:
            families[name[: last.start()].casefold(), name[last.end() :].casefold()][place] = last[0]
    names = list(names)
    for (before, _), members in families.items():
        if _count_repeats(before, set(members.values())):
            for place in members:
                last = list(counter.finditer(names[place]))[-1]
                names[place] = _tidy(names[place][: last.start()] + names[place][last.end() :]) or names[place]
    return names


def _count_repeats(before: str, labels: set[str]) -> bool:
    """1, 2, 4 and A, B, C do. 0, 1, 2 and 1, 2, 5 may be doses, and MCF7, IL-6 and drug_A are names."""
    numbers = {int(label) if label.isdecimal() else ord(label.lower()) - ord("a") + 1 for label in labels}
    counted, first, count = all(map(str.isdecimal, labels)), min(numbers), len(numbers)
    if _tidy(before) in _UNDOSED and 0 < first <= max(numbers) < 10:
        return True
    if _NAMES_KINDS.search(before) or (not counted and _LETTERED.search(before)) or not 0 < first < 10:
        return False
    if count == 1:
        return counted and first <= 3 and not before[-1:].isalpha()
    gaps = max(numbers) - first + 1 - count
    return gaps <= (1 + count // 4 if first <= 2 else 0)


def guess_doses(conditions: Sequence[str]) -> dict[str, float]:
    """For all or none: if their names differ only in a number, beside a control, and have one unit."""
    found = {name: last for name in conditions for last in list(_DOSE.finditer(name))[-1:]}
    kinds = {(name[: it.start()].casefold(), it[2], name[it.end() :].casefold()) for name, it in found.items()}
    controls = [name for name in conditions if name not in found]
    if len(kinds) != 1 or len(controls) > 1 or not all(map(CONTROL.search, controls)) or len(conditions) < 2:
        return {}
    before, unit, _ = kinds.pop()
    is_a_name = len(found) < 2 or before.endswith("-") or _NAMES_KINDS.search(before.replace("dose", ""))
    if (is_a_name and not unit) or _PART_OF_A_NUMBER.search(before) or any(map(_THOUSANDS.search, found)):
        return {}
    return {name: float(found[name][1].replace(",", ".")) if name in found else 0 for name in conditions}
