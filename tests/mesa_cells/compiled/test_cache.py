import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mesa_cells
from mesa_cells.compiled.sources import digest_of

CODE = "from mesa_cells import cluster_sizes; print(cluster_sizes([[0, 0], [1, 0]]))"


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes(byte ^ 255 for byte in content[middle : middle + 8]) + content[middle + 8 :]


def test_a_damaged_cache_compiles_again_and_then_serves(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
        printed = subprocess.check_output([sys.executable, "-c", CODE], env=environment, text=True)
        assert printed.endswith("[2]\n")
        return printed

    run()
    for pattern, damage in [("*.nbi", lambda old: old[:40]), ("*.nbc", lambda old: b""), ("*.nbc", flipped)]:
        for path in tmp_path.rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert "data saved" in run()
    assert "data saved" not in run()


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(Path(mesa_cells.__file__).parent, tmp_path / "it", ignore=shutil.ignore_patterns("*cache__"))


def test_editing_help_texts_keeps_the_compiled_code(package):
    before, edited = digest_of(package), set()
    helps = "|".join(re.escape(about.help) for about in mesa_cells.Parameters.about().values())
    for path in package.rglob("*.py"):
        if re.search(f'{helps}|help="|= setting\\(', text := path.read_text(encoding="utf-8")):
            path.write_text(f"{text}# reworded", encoding="utf-8")
            edited.add(path.stem)
    assert edited >= {"parameters", "keywords", "settings", "options", "run"}
    assert digest_of(package) == before


@pytest.mark.parametrize(
    "name",
    ["compiled/hints", "state/draws", "state/table", "substrates/measured", "mechanisms/stiffening/equations"],
)
def test_editing_what_a_kernel_calls_or_reads_compiles_it_again(package, name):
    before = digest_of(package)
    with (package / f"{name}.py").open("a") as file:
        file.write("CHANGED = 1")
    assert digest_of(package) != before
