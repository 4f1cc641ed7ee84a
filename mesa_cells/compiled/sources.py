"""Which files the compiled code depends on. Numba notices a change only in a function's own file."""

import hashlib
import re
from pathlib import Path

_IMPORT = re.compile(r"^from (mesa_cells[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Settings reach a kernel only as values and types of its arguments, so their help texts may change freely.
_DEFINES_SETTINGS = re.compile(r"^from \S+ import .*\b(setting|TypedDict)\b", re.MULTILINE)


def compiled_sources(package: Path) -> dict[str, str]:
    """The text of each module that compiles anything, and of all that those import, by name."""
    texts = {}
    for path in package.rglob("*.py"):
        name = ".".join(("mesa_cells", *path.relative_to(package).parts))[:-3].removesuffix(".__init__")
        texts[name] = path.read_text(encoding="utf-8")
    compiling = {name for name, text in texts.items() if "\nfrom mesa_cells.compiled.jit import" in text}
    waiting, found = list(compiling), {}
    while waiting:
        name = waiting.pop()
        if name in texts and name not in found and (name in compiling or not _DEFINES_SETTINGS.search(texts[name])):
            found[name] = texts[name]
            for module, names in _IMPORT.findall(texts[name]):
                waiting += [module, *(f"{module}.{each}" for each in re.findall(r"\w+", names))]
    return found


def digest_of(package: Path) -> str:
    texts = (text for _, text in sorted(compiled_sources(package).items()))
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:10]
