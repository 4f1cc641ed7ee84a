"""The report: one HTML file with its figures inside."""

import base64
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from html import escape, unescape
from pathlib import Path

from batch_runs import EXTENSIONS
from batch_runs.kit.claims import NEGLIGIBLE, PAPER_RUNS, SIGMAS, Claim
from batch_runs.kit.lab import Findings
from mesa_cells.support.wording import plus_minus
from mesa_cells.version import __version__

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem; color: #222 }
h2 { margin-top: 3rem; border-bottom: 1px solid #ccc } img { max-width: 100%; max-height: 44rem }
figure { margin: 1rem 0 } figcaption, small { color: #555 } nav a { margin-right: 1em; white-space: nowrap }
table { border-collapse: collapse; width: 100% } td, th { padding: .35rem .6rem; border-bottom: 1px solid #ddd;
text-align: left; vertical-align: top } td + td { white-space: nowrap; width: 1% }
.agrees { color: #0072B2 } .differs { color: #b34700; font-weight: bold } .calibrated { font-style: italic }
.cannot { color: #555 }
"""
METHOD = (
    f"A number agrees if it lies within the paper's rounding plus {SIGMAS} combined standard errors, ours and those "
    f"of the paper's {PAPER_RUNS} runs. A trend agrees if it is {SIGMAS} errors from none. Words such as “nearly "
    f"constant” are read as a bound, {NEGLIGIBLE} unless the row says otherwise. “Cannot tell” means that errors "
    "are too large to decide. “Calibrated” marks agreement that "
    "was fitted to the paper, and so is no test. Bands and bars are one standard error. Lengths are in R_l "
    "(14 µm) and times in cycles (10 min)."
)


def tally(claims: Iterable[Claim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    return (
        f"{counts.total()} claims: {counts['agrees']} agree, {counts['differs']} "
        f"differ, {counts['calibrated']} calibrated"
        + f", {counts['cannot tell']} cannot tell"
        * bool(counts["cannot tell"])
    )


def read_sections(folder: Path) -> dict[str, tuple[str, str]]:
    """The title and the HTML of each study in a folder's report."""
    text = (folder / "report.html").read_text(encoding="utf-8").removesuffix("</html>\n")
    found = re.finditer(r'(?s)<h2 id="(\w+)">(.*?)</h2>.*?(?=\n<h2 id="|\Z)', text)
    return {match[1]: (unescape(match[2]), match[0]) for match in found}


def render_report(
    findings: Mapping[str, Findings],
    folder: Path,
    *,
    quick: bool,
    kept: Mapping[str, str] | None = None,
    notices: Iterable[str] = (),
) -> str:
    """`kept` has the HTML of studies that an earlier report brings."""
    claims = [claim for study in findings.values() for claim in study.claims]
    of_paper = not findings.keys() <= set(EXTENSIONS)
    title = "“A mechanical model for guided motion of mammalian cells”, recomputed" if of_paper else "Beyond the paper"
    parts = [
        f"<!doctype html><html lang=en><meta charset=utf-8><title>{title}</title>"
        f"<style>{STYLE}</style><h1>{title}</h1>",
        f"<p>The model of Bitter, Beck and Lenz (arXiv:1506.07353), run with mesa-cells {__version__}.",
        " <strong>This has quick runs, smaller than the paper's, so errors are large.</strong>" * quick,
        *(f" <strong>{escape(text)}</strong>" for text in notices),
        "</p><nav>",
        *(f'<a href="#{name}">{escape(study.title)}</a> ' for name, study in findings.items()),
        "</nav>",
    ]
    if claims:
        parts += [f"<h2>{tally(claims)}</h2><p>{METHOD}</p>", _table([c for c in claims if c.verdict == "differs"])]
    for name, study in findings.items():
        if kept and name in kept:
            parts.append(kept[name])
            continue
        parts.append(f'<h2 id="{name}">{escape(study.title)}</h2>')
        remarks = [f"<p>{escape(remark)}</p>" for remark in study.remarks]
        parts += remarks * (name in EXTENSIONS)  # they are its verdicts
        for exhibit in study.exhibits:
            image = base64.b64encode((folder / f"{exhibit.name}.png").read_bytes()).decode()
            parts.append(
                f'<figure><img alt="{exhibit.name}" src="data:image/png;base64,{image}">'
                f"<figcaption>{escape(exhibit.caption)} Data: {exhibit.name}.csv.</figcaption></figure>"
            )
        parts += [*remarks * (name not in EXTENSIONS), _table(study.claims)]
    return "\n".join(parts) + "</html>\n"


def _table(claims: list[Claim]) -> str:
    rows = "".join(
        f"<tr><td>{escape(claim.claim)}<br><small>{escape(claim.note)}</small><td>{escape(claim.paper)}"
        f'<td>{plus_minus(claim.ours, claim.error)}<td class="{claim.verdict}">{claim.verdict}'
        for claim in claims
    )
    return rows and f"<table><tr><th>claim<th>paper<th>ours<th>verdict{rows}</table>"
