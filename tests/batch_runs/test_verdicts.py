"""Each verdict can fail, or say that it cannot tell."""

import json
import shutil
from functools import partial
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from batch_runs import PAPER_STUDIES, gain, moments
from batch_runs.kit import claims
from batch_runs.kit.lab import Lab
from mesa_cells import CellModel, Estimate

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def judged():
    """Each claim of a quick run, with a function that judges another value of ours by the same rule."""
    found = {}

    def recording(rule, place):
        def judge(*arguments, **options):
            def again(value):
                ours = Estimate(value, arguments[place].error)
                return rule(*arguments[:place], ours, *arguments[place + 1 :], **options).verdict

            claim = rule(*arguments, **options)
            found[claim.claim] = claim, again
            return claim

        return judge

    with pytest.MonkeyPatch.context() as patch:
        for module in (import_module(f"batch_runs.{name}") for name in PAPER_STUDIES):
            for name, place in (("equals", 2), ("positive", 1), ("small", 1)):
                patch.setattr(module, name, recording(getattr(claims, name), place), raising=False)
            assert all(claim.claim in found for claim in module.study(Lab(quick=True)).claims)
    return found


def documented():
    rows = (
        (ROOT / "docs/science/paper.md")
        .read_text(encoding="utf-8")
        .split("<!-- generated -->")[1]
        .strip()
        .splitlines()[2:]
    )
    return {row.split(" | ")[0][2:]: row.split(" | ")[3].strip("* |").split("*")[0] for row in rows}


def test_a_wrong_value_differs_for_every_claim(judged):
    assert judged.keys() == documented().keys()
    for name, (claim, judge) in judged.items():
        if claim.paper == "> 0":
            wrong, reach = [0, -abs(claim.ours)], []
        elif claim.paper.startswith("small"):
            bound = float(claim.paper.split()[-1][:-1])
            wrong, reach = [-1.01 * bound, 1.01 * bound], [-3 * claim.error, 3 * claim.error]
        else:
            paper = float(claim.paper)
            gap = 1.01 * max(paper / 2, claims.NEGLIGIBLE if paper < 0.01 else 0)
            wrong, reach = [paper - gap, paper + gap], [-9 * claim.error, 9 * claim.error]
        # A quick run's errors may leave it open, but not once the value is wrong by more than those.
        assert {judge(value) for value in wrong} <= {"differs", "cannot tell"}, name
        assert {judge(value + more) for value, more in zip(wrong, reach or [0, 0], strict=True)} == {"differs"}, name


def test_a_quick_run_never_contradicts_the_full_one(judged):
    full = documented()
    quick = {name: claims.hedged(claim).verdict for name, (claim, _) in judged.items()}
    assert not {name: verdict for name, verdict in quick.items() if verdict not in (full[name], "cannot tell")}


class Blind(CellModel):
    """It feels no gradient."""

    def __init__(self, **kwargs):
        super().__init__(**kwargs | {"gradient": 0})


@pytest.mark.parametrize(("study", "claim"), [(moments, "A gradient biases"), (gain, "A wider")])
def test_the_start_alone_passes_no_claim_about_gradients(study, claim):
    found = study.study(Lab(quick=True, model_class=Blind)).claims
    assert next(each.verdict for each in found if each.claim.startswith(claim)) == "differs"


def test_large_errors_cannot_tell():
    small, equals = partial(claims.small, ""), partial(claims.equals, "", 1.0)
    assert [small(Estimate(value, 0.01)).verdict for value in (0.01, 0.03, 0.07, 0.09)] == [
        "agrees", "cannot tell", "cannot tell", "differs",
    ]  # fmt: skip
    assert [equals(Estimate(1.0, error), 0.01).verdict for error in (0.01, 0.02)] == ["agrees", "cannot tell"]
    assert equals(Estimate(1.0, 0.2), 0.2).verdict == "cannot tell"
    hedged = [claims.hedged(claims.positive("", Estimate(value, 0.1))).verdict for value in (0.4, 0.1, -0.4)]
    assert hedged == ["agrees", "cannot tell", "differs"]


@pytest.mark.parametrize("stored", [None, "report-1"])
def test_a_report_keeps_the_studies_that_are_not_run_again(cli, stored):
    if stored:
        shutil.copytree(ROOT / "tests/samples" / stored, "out")
    else:
        cli("reproduce forces --quick --out out")
    before = pd.read_csv("out/claims.csv")
    for _ in range(2):
        result = cli("reproduce gain --quick --out out --overwrite")
        assert result.out.startswith("3 claims")
        assert ("forces is from mesa-cells 0.1" in result.err) == bool(stored)
    table, report = pd.read_csv("out/claims.csv"), Path("out/report.html").read_text(encoding="utf-8")
    pd.testing.assert_frame_equal(table[list(before)].head(2), before)
    assert table["quick"].all()
    assert json.loads(Path("out/report.json").read_text())["studies"] == ["forces", "gain"]
    assert report.count("<figure>") == report.count("<h2 id=") == report.count("</html>") + 1 == 2
