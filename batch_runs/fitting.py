"""Can a fit be trusted? Its intervals on tracks with a known truth, and its predictions for real cells."""

from batch_runs.kit.lab import Findings, Lab
from batch_runs.kit.reproduce import run_alone
from batch_runs.trust import calibration, real_cells, response


def study(lab: Lab) -> Findings:
    experiments = real_cells.experiments_in(lab.data) if lab.data else {}
    findings = Findings("Our extension: fitting real cells", [])
    if experiments:
        real_cells.add_to(findings, experiments, lab)
    else:
        findings.remarks.append("No real tracks were fitted. Give their folder with --data.")
    response.add_to(findings, lab)
    calibration.add_to(findings, lab)
    return findings


if __name__ == "__main__":
    run_alone(__file__)
