import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from batch_runs import PAPER_STUDIES, anchor, bacteria, gain
from batch_runs.kit import claims
from batch_runs.kit.lab import Lab
from batch_runs.trust.real_crowds import browning_error, lagergren_error
from mesa_cells import CellModel, Estimate
from mesa_cells.engines import pieces


def test_the_quick_report(cli):
    assert cli("reproduce --quick --out out").status == 0
    table, report = pd.read_csv("out/claims.csv"), Path("out/report.html").read_text()
    assert list(table)[:5] == ["claim", "paper", "ours", "error", "verdict"]
    assert set(table["verdict"]) == {"agrees", "differs", "calibrated", "cannot tell"}
    assert table.query("verdict == 'differs'")["note"].str.len().min() > 30
    verdicts = table.set_index("claim")["verdict"]
    assert set(verdicts.filter(like="Transmission at")) == {"calibrated"}
    assert set(verdicts.filter(like="D_")) == {"agrees"}
    assert verdicts.filter(like="path length per cycle").item() == "differs"
    figures = list(Path("out").glob("*.png"))
    assert len(figures) == report.count("data:image/png") == len(PAPER_STUDIES) + 1
    for figure in figures:
        assert figure.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert len(pd.read_csv(figure.with_suffix(".csv"))) >= 10
    assert not re.search('(src|href)="(?!data:|#)', report)


def test_the_quick_study_of_fitting_finds_intervals_that_hold_the_truth(cli, refused):
    assert "hl60_0Vcm.csv is missing" in refused("reproduce fitting --data nowhere")
    assert cli("reproduce fitting --quick --out out").status == 0
    table = pd.read_csv("out/fit_calibration.csv")
    for _, rows in table.groupby("kind"):
        assert rows["held"].mean() >= 0.9 - 3 * np.sqrt(0.9 * 0.1 / len(rows))
    assert table["width_over_prior"].median() < 0.5
    assert "held the truth in a share" in Path("out/report.html").read_text()
    table = pd.read_csv("out/fit_response.csv", index_col=["fitted", "name"])
    widths = table["high"] - table["low"]
    assert ((table["truth"] - table["low"] - widths / 2).abs() < 3.5 * widths / 3.29).all()
    assert (widths < table["truth"].abs() / 2).all()
    assert table["advice"].isna().all()


def test_aggregation_stands_apart_from_the_claims(cli):
    assert cli("reproduce aggregation --quick --out out").status == 0
    assert "Our extension" in Path("out/report.html").read_text()
    assert pd.read_csv("out/claims.csv").empty
    shares = pd.read_csv("out/aggregation_map.csv").groupby("stiffening")["contact_fraction"].mean()
    assert shares[100] > shares[0]
    late = pd.read_csv("out/aggregation_turning.csv").query("tick == 'late'")
    clustered = late.set_index(["stiffening", "repolarization"])["clustered_fraction"]
    assert clustered[0, 0.5] < clustered[30, 0] < clustered[30, 0.5]


class WrongTorque(CellModel):
    """Each turn is made the other way."""

    def step(self):
        table = self.space.table
        for _ in range(min(self.ticks_per_step, self.stop_tick - self.tick)):
            before = table["cos"] + 1j * table["sin"]
            list(pieces(self, 1))
            mirrored = before**2 * (table["cos"] - 1j * table["sin"])
            table["cos"], table["sin"] = np.cos(np.angle(mirrored)), np.sin(np.angle(mirrored))
        self.datacollector.collect(self)


@pytest.mark.parametrize(("study", "claim"), [(anchor, "A forward anchor spoils CF"), (bacteria, "CF at saturation")])
def test_a_broken_model_turns_verdicts(study, claim):
    def verdict(model_class):
        found = study.study(Lab(quick=True, model_class=model_class)).claims
        return next(each.verdict for each in found if each.claim.startswith(claim))

    assert (verdict(CellModel), verdict(WrongTorque)) == ("agrees", "differs")


def test_the_rules_for_verdicts():
    ours = Estimate(1.0, 0.03)
    assert claims.equals("", 1.14, ours, 0.04).verdict == "agrees"
    assert claims.equals("", 1.16, ours, 0.04, calibrated=True).verdict == "differs"
    assert claims.equals("", 1.16, ours, 0.04, rounding=0.02, calibrated=True).verdict == "calibrated"
    assert (
        claims.positive("", Estimate(0.08, 0.03)).verdict == claims.small("", Estimate(np.nan, 1)).verdict == "differs"
    )
    assert claims.crossing([0, 2], [-1, 3], [0, 0], Estimate(0, 0.2)) == (0.5, 0.1)


def test_bacteria_keep_going_uphill():
    down, level, up = bacteria.keep_going(np.array([-0.003, 0, 0.003]), basal=0.5, response=0.003)
    assert (down, level, up) == pytest.approx((1 / 3, 1 / 2, 2 / 3))


@pytest.mark.parametrize(
    "start", [[gain.__file__], ["-m", "mesa_cells", "reproduce", "gain"]], ids=["alone", "command"]
)
def test_a_study_runs_beside_a_users_own_modules(tmp_path, start):
    for name in ("visualization.py", "batch_runs.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    subprocess.run([sys.executable, *start, "--quick", "--out", "out"], cwd=tmp_path, check=True, capture_output=True)
    assert len(pd.read_csv(tmp_path / "out/claims.csv")) == 1


def test_ctrl_c_keeps_finished_studies(cli, monkeypatch):
    def interrupted(lab):
        raise KeyboardInterrupt

    monkeypatch.setattr(gain, "study", interrupted)
    assert cli("reproduce cell gain --quick --out out").status == 130
    assert Path("out/report.html").read_text().count("<figure>") == 1


def test_an_unknown_study(refused):
    assert "Did you mean 'moments'" in refused("reproduce moment")


def test_the_quick_study_of_crowds_finds_intervals_that_hold_the_truth(cli, refused):
    assert "pc3_counts_12000.csv is missing" in refused("reproduce crowd_fitting --data nowhere")
    assert cli("reproduce crowd_fitting --quick --out out").status == 0
    table = pd.read_csv("out/crowd_calibration.csv")
    for _, rows in table.groupby("kind"):
        assert rows["held"].mean() >= 0.9 - 3 * np.sqrt(0.9 * 0.1 / len(rows))
    assert table["width_over_prior"].median() < 0.5


def test_the_published_errors_of_crowds_by_hand():
    data = np.full((2, 38), 0.0715 * 32)  # 32 cells/mm², whose fifth root is 2
    assert lagergren_error(data, data + 0.0715 * np.r_[999, np.full(37, 6)]) == pytest.approx(9)
    x, y = np.meshgrid(np.arange(5, 1900, 23.75), np.arange(1, 1440, 40))
    model = pd.DataFrame({"t_min": np.repeat([0, 60], x.size), "x_um": [*x.ravel()] * 2, "y_um": [*y.ravel()] * 2})
    assert browning_error(model, model.assign(t_h=model["t_min"] / 60), 40) == 0
    # With each cell twice, the pair correlation stays, and the count and each column double.
    double = pd.concat([model, model]).assign(t_h=lambda it: it["t_min"] / 60)
    assert browning_error(model, double, 40) == pytest.approx(2 * 0.5**2)
