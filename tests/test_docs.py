"""Code in the README and the docs runs. Each page runs from top to bottom in one folder."""

import ast
import re
import runpy
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest

import mesa_cells
from mesa_cells.cli.main import COMMANDS
from mesa_cells.fitting.posterior import ROUNDS

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
# For fits, whose results have tests of their own.
FEW_SIMULATIONS = {
    "posterior.ROUNDS": ROUNDS[:2], "posterior.STEPS": 20, "posterior.LAST_STEPS": 50, "posterior.MOST_STEPS": 100,
    "crowds.posterior.ROUNDS": (0.5,), "crowds.posterior.POINTS_PER_VALUE": 0, "crowds.posterior.NOISE_REPEATS": 0,
    "crowds.predictions.DISHES": 0, "crowds.predictions.LEAST_DISHES": 0, "crowds.fit.default_threads": lambda: 1,
}  # fmt: skip


def name_of(page):
    return page.relative_to(ROOT).as_posix()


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


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_code_runs(page, cli, monkeypatch, local_slurm):
    if page.name == "exporting.md":
        pytest.importorskip("geff"), pytest.importorskip("av")
    Path("batch_runs").symlink_to(ROOT / "batch_runs")  # for the run files that are shipped
    monkeypatch.setattr("mesa_cells.runs.movie.MOST_FRAMES", 5)  # drawing them would take most of the time
    for name, few in FEW_SIMULATIONS.items():
        monkeypatch.setattr(f"mesa_cells.fitting.{name}", few)
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    # These two take long and have tests of their own, so only their flags are checked here.
    for name in ("serve", "reproduce"):
        monkeypatch.setitem(
            COMMANDS, name, SimpleNamespace(add_arguments=COMMANDS[name].add_arguments, execute=lambda _: 0)
        )
    for language, code in re.findall(
        r"^```(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    ):
        assert language in ("python", "toml", "sh", "text", "{eval-rst}")
        if code.startswith(("# mesa_cells/", "# examples/")):  # see test_adding_a_mechanism.py and test_gallery.py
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


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text(encoding="utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_every_picture_is_shown():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    pictures = [path.relative_to(ROOT / "docs").as_posix() for path in ROOT.glob("docs/images/**/*.*")]
    assert pictures
    assert [each for each in pictures if f"{each})" not in text] == []


def test_the_manual_the_page_and_the_messages_keep_to_the_glossary():
    glossary = ROOT / "docs/reference/glossary.md"
    columns = re.findall(r"\| ([^|\n]+) \|$", glossary.read_text(encoding="utf-8"), re.MULTILINE)
    others = re.compile(rf"\b({'|'.join(', '.join(columns).split(', '))})s?\b", re.IGNORECASE)
    assert others.search("on the ground")
    texts = [(page.name, page.read_text(encoding="utf-8")) for page in PAGES if page != glossary]
    for package in ("mesa_cells", "visualization", "batch_runs"):
        for path in ROOT.glob(f"{package}/**/*.py"):
            strings = [it.value for it in ast.walk(ast.parse(path.read_bytes())) if isinstance(it, ast.Constant)]
            texts += [(path.name, text) for text in strings if isinstance(text, str) and re.search(r"\w \w", text)]
    used = [(name, found[0]) for name, text in texts if (found := others.search(text))]
    assert not used, str(used)


@pytest.mark.parametrize("name", ["polarity_noise", "contact_inhibition"])
def test_an_example_changes_the_result(name, capsys):
    runpy.run_path(str(ROOT / f"examples/{name}.py"))
    plain, changed = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines())
    assert changed != plain


@pytest.mark.parametrize(("part", "page"), [("parameter_tables", "reference/parameters.md"), ("gallery", "gallery.md")])
def test_the_generated_parts_are_current(part, page):
    expected = runpy.run_path(str(ROOT / "docs/refresh.py"))[part]()
    assert expected in (ROOT / "docs" / page).read_text(encoding="utf-8"), "Run: python docs/refresh.py"


def test_the_reference_explains_every_name():
    listed = re.findall(r"\.\. auto\w+:: (\w+)", (ROOT / "docs/reference/api.md").read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(set(mesa_cells.__all__) - {"__version__"})
    for name in listed:
        assert not getattr(mesa_cells, name).__doc__.startswith(f"{name}(")


def test_the_citation_has_this_version():
    assert f"\nversion: {mesa_cells.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
