"""Draw the pictures of the gallery and of the first lesson: python docs/pictures.py"""

import contextlib
import re
import runpy
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
from tqdm import tqdm

DOCS = Path(__file__).resolve().parent

if __name__ == "__main__":
    plt.switch_backend("agg")
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    warnings.filterwarnings("ignore", "These cells interact")  # the pictures show no errors
    for script in tqdm(sorted(DOCS.parent.glob("examples/gallery/*.py"))):
        runpy.run_path(str(script))["figure"].savefig(DOCS / f"images/gallery/{script.stem}.png")
        plt.close("all")
    lesson = (DOCS / "getting-started.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(DOCS / "images/start"):
        for code in re.findall(r"^```python\n(.*?)^```", lesson, re.MULTILINE | re.DOTALL):
            (script := Path(folder, "lesson.py")).write_text(code, encoding="utf-8")
            runpy.run_path(str(script))
            plt.close("all")
