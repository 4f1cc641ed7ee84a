"""What import-linter's layers do not cover."""

import graphlib
from pathlib import Path

import pytest

import mesa_cells

# model.plot() draws with the layer above it, and imports that only when it is called.
LAZY = {"mesa_cells.model.cell_model": "mesa_cells.plots.dish"}


def test_no_modules_import_each_other_in_a_circle():
    graph = pytest.importorskip("grimp").build_graph("mesa_cells", exclude_type_checking_imports=True, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) - {LAZY.get(name)} for name in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(graph.modules) > 100


def test_a_newcomer_sees_few_loose_files():
    assert sum(path.is_file() for path in Path(mesa_cells.__file__).parent.iterdir()) <= 10
