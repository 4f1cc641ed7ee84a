"""What import-linter's layers do not cover, and the tests that stand for each dependency."""

import graphlib
import re
import tomllib
from pathlib import Path

import pytest

import mesa_cells

# A few methods of the model use the layers above it, and import those only when they are called.
LAZY = {
    "mesa_cells.model.cell_model": {"mesa_cells.plots.dish", "mesa_cells.runs.opening", "mesa_cells.runs.recording"}
}


def test_no_modules_import_each_other_in_a_circle():
    graph = pytest.importorskip("grimp").build_graph("mesa_cells", exclude_type_checking_imports=True, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) - LAZY.get(name, set()) for name in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(graph.modules) > 100


def test_a_newcomer_sees_few_loose_files():
    assert sum(path.is_file() for path in Path(mesa_cells.__file__).parent.iterdir()) <= 10


def test_each_dependency_has_tests_that_exist():
    here = Path(__file__).parent
    project = tomllib.loads((here.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    for_users = [line for name, lines in extras.items() if name not in ("test", "dev", "docs") for line in lines]
    names = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"] + for_users}
    listed = tomllib.loads((here / "dependencies.toml").read_text())
    assert listed.keys() == names
    for path, _, test in (start.partition("::") for starts in listed.values() for start in starts):
        assert (here / path).exists()
        assert not test or f"def {test.partition('[')[0]}" in (here / path).read_text(encoding="utf-8"), test
