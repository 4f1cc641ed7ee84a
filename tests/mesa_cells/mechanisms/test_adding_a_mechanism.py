"""The recipe of CONTRIBUTING.md is all that a built-in mechanism takes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_one_folder_and_one_line_add_a_mechanism_with_its_namespace(tmp_path):
    for name in ("mesa_cells", "visualization", "batch_runs", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", "samples"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "mesa_cells/mechanisms/grooves").mkdir()
    page = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    for path, code in re.findall(r"^```python\n# (mesa_cells/\S+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        (tmp_path / path).write_text(code, encoding="utf-8")
    names = tmp_path / "mesa_cells/mechanisms/__init__.py"
    names.write_text(names.read_text().replace("NAMES = (", 'NAMES = ("grooves",'))
    command = [sys.executable, "-m", "pytest", "-q", "tests/mesa_cells/mechanisms/with_grooves.py"]
    result = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout
