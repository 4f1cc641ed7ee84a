import os
import subprocess
import sys

import pytest

CODE = "from mesa_cells import cluster_sizes; print(cluster_sizes([[0, 0], [1, 0]]))"


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes(byte ^ 255 for byte in content[middle : middle + 8]) + content[middle + 8 :]


@pytest.mark.wheel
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
