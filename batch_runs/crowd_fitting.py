"""Can a fit of crowds be trusted? Its intervals on generated scratch assays, and its predictions for real ones."""

from batch_runs.kit.lab import Findings, Lab
from batch_runs.kit.reproduce import run_alone
from batch_runs.trust import crowd_calibration, real_crowds


def study(lab: Lab) -> Findings:
    findings = Findings("Our extension: fitting scratch assays", [])
    if lab.data:
        real_crowds.add_to(findings, real_crowds.experiments_in(lab.data), lab)
    else:
        findings.remarks.append("No real scratch assays were fitted. Give their folder with --data.")
    crowd_calibration.add_to(findings, lab)
    return findings


if __name__ == "__main__":
    run_alone(__file__)
