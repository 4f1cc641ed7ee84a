"""Code in the README and the docs runs. Each page runs from top to bottom in one folder."""

import re
import runpy
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest

import mesa_cells
from mesa_cells.cli.main import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# For fits of crowds, whose results have tests of their own.
FEW_SIMULATIONS = {
    "posterior.ROUNDS": (0.5,), "posterior.POINTS_PER_VALUE": 0, "posterior.NOISE_REPEATS": 0, "predictions.DISHES": 0,
    "predictions.LEAST_DISHES": 0, "fit.default_threads": lambda: 1,
}  # fmt: skip


@pytest.fixture
def local_slurm(monkeypatch):
    """Make the job script, which checks the arguments, but run on this machine."""
    dask_jobqueue, distributed = pytest.importorskip("dask_jobqueue"), pytest.importorskip("distributed")

    class OneWorker(distributed.LocalCluster):
        def scale(self, n=0, jobs=None):
            # Closing calls scale(0), and must get through: otherwise it races the worker's own shutdown.
            return super().scale(1 if jobs else n)

    def cluster(**arguments):
        assert "#SBATCH" in dask_jobqueue.slurm.SLURMJob(**arguments).job_script()
        return OneWorker(n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None)

    monkeypatch.setattr(dask_jobqueue, "SLURMCluster", cluster)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_runs(page, cli, monkeypatch, local_slurm):
    if page.name == "exporting.md":
        pytest.importorskip("geff"), pytest.importorskip("av")
    Path("batch_runs").symlink_to(ROOT / "batch_runs")  # for the run files that are shipped
    monkeypatch.setattr("mesa_cells.runs.movie.MOST_FRAMES", 5)  # drawing them would take most of the time
    for name, few in FEW_SIMULATIONS.items():
        monkeypatch.setattr(f"mesa_cells.fitting.crowds.{name}", few)
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    # These two take long and have tests of their own, so only their flags are checked here.
    for name in ("serve", "reproduce"):
        monkeypatch.setitem(
            COMMANDS, name, SimpleNamespace(add_arguments=COMMANDS[name].add_arguments, execute=lambda _: 0)
        )
    for language, code in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    ):
        assert language in ("python", "toml", "sh", "text")
        if code.startswith("# mesa_cells/"):  # a file of the library; see test_adding_a_mechanism.py
            continue
        if language == "python":
            Path("block.py").write_text(code, encoding="utf-8")
            runpy.run_path("block.py", run_name="__main__")
        elif language == "toml":
            Path(code.split()[1]).write_text(code, encoding="utf-8")
        for program, *words in (shlex.split(line, comments=True) for line in code.splitlines() if language == "sh"):
            if program == "mesa-cells":
                result = cli("", *words)
                assert result.status == 0, result.err
            elif program == "make":
                assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
            elif program == "python" and words[0].startswith("examples"):
                runpy.run_path(str(ROOT / words[0]))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("name", ["polarity_noise", "contact_inhibition"])
def test_an_example_changes_the_result(name, capsys):
    runpy.run_path(str(ROOT / f"examples/{name}.py"))
    plain, changed = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines())
    assert changed != plain


def test_the_parameter_tables_are_current():
    tables = runpy.run_path(str(ROOT / "docs/refresh.py"))["parameter_tables"]()
    assert tables in (ROOT / "docs/reference/parameters.md").read_text(encoding="utf-8")


def test_the_reference_is_current_and_explains_every_name():
    reference = runpy.run_path(str(ROOT / "docs/refresh.py"))["api_reference"]()
    assert reference in (ROOT / "docs/reference/api.md").read_text(encoding="utf-8"), "Run: python docs/refresh.py"
    for name in set(mesa_cells.__all__) - {"__version__"}:
        assert f"### {name}\n" in reference
        assert not getattr(mesa_cells, name).__doc__.startswith(f"{name}(")


def test_the_citation_has_this_version():
    assert f"\nversion: {mesa_cells.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
