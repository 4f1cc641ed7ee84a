"""Studies on several processes."""

import pandas as pd
import pytest

from batch_runs import cell
from batch_runs.kit import sharing
from batch_runs.kit.folder import ReportFolder
from batch_runs.kit.lab import Findings, Lab


def test_a_helper_gives_the_same_files_and_ctrl_c_keeps_them(monkeypatch):
    alone, kept, returned = sharing.run_study("cell", Lab()), {}, sharing.SimpleQueue()

    def interrupted(lab):
        returned.put(returned.get(timeout=120))
        raise KeyboardInterrupt

    monkeypatch.setattr(sharing, "SimpleQueue", lambda: returned)
    monkeypatch.setattr("batch_runs.gain.study", interrupted)
    monkeypatch.setattr(cell, "study", None)
    with pytest.raises(KeyboardInterrupt):
        sharing.share_out(["gain", "cell"], Lab(), 1, len, kept.__setitem__)
    assert list(kept) == ["cell"]
    assert kept["cell"][1] == alone[1]
    pd.testing.assert_frame_equal(kept["cell"][0].exhibits[0].data, alone[0].exhibits[0].data)


def test_a_report_has_the_order_in_which_studies_were_named(tmp_path):
    report = ReportFolder(tmp_path, 2)
    report.reserve(["a", "b", "c"])
    for name in "cab":
        report.add(name, Findings(name, []), quick=False)
    assert list(ReportFolder(tmp_path, 2).findings) == ["a", "b", "c"]
