"""A report's folder. Studies that it holds already stay in it, unless they are run again."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from batch_runs.kit.claims import Claim
from batch_runs.kit.lab import Findings
from batch_runs.kit.report import read_sections, render_report
from mesa_cells.errors import InputError
from mesa_cells.files.atomic import atomic_file, to_json, write_text
from mesa_cells.files.config import check_format
from mesa_cells.files.folders import replacing
from mesa_cells.files.tables import write_csv
from mesa_cells.plots.style import render
from mesa_cells.version import __version__

_COLUMNS = [field.name for field in fields(Claim)]


def pictures_of(study: Findings, formats: Iterable[str] = ()) -> dict[str, bytes]:
    pictures = {}
    for exhibit in study.exhibits:
        pictures[f"{exhibit.name}.png"] = render(exhibit.figure, "png")
        exhibit.figure.set_layout_engine("none")  # laid out once is enough
        pictures |= {f"{exhibit.name}.{kind}": render(exhibit.figure, kind) for kind in {"pdf", *formats}}
    return pictures


class ReportFolder:
    def __init__(self, path: Path, version: int) -> None:
        self.path, self._format = path, version
        self.findings: dict[str, Findings] = {}
        self._quick: dict[str, bool] = {}
        self._versions: dict[str, str] = {}
        self._kept: dict[str, str] = {}
        self._order: list[str] = []
        if (path / "report.json").exists():
            try:
                self._read()
            except InputError:
                raise
            except (OSError, ValueError, KeyError, TypeError):
                raise InputError(f"The report in {path} is incomplete or damaged. Choose another folder.") from None

    @property
    def claims(self) -> list[Claim]:
        return [claim for study in self.findings.values() for claim in study.claims]

    @property
    def notices(self) -> list[str]:
        return [
            f"The study {name} is from mesa-cells {version}, which may have judged its claims otherwise. Run it again."
            for name, version in self._versions.items()
            if version != __version__
        ]

    def reserve(self, names: Iterable[str]) -> None:
        """New studies will stand in this order, in whichever they are added."""
        self._order = list(dict.fromkeys([*self.findings, *names]))

    def add(self, name: str, study: Findings, *, quick: bool, pictures: Mapping[str, bytes] | None = None) -> None:
        self.findings[name], self._quick[name], self._versions[name] = study, quick, __version__
        self._kept.pop(name, None)
        self.findings = {each: self.findings[each] for each in (*self._order, *self.findings) if each in self.findings}
        self._versions = {each: self._versions[each] for each in self.findings}
        with replacing(self.path, optional=[f"{exhibit.name}.svg" for exhibit in study.exhibits]) as new:
            self._write(new, study, pictures_of(study) if pictures is None else pictures)
        self._kept = {each: html for each, (_, html) in read_sections(self.path).items()}

    def _write(self, new: Path, study: Findings, pictures: Mapping[str, bytes]) -> None:
        for file_name, content in pictures.items():
            with atomic_file(new / file_name, "wb") as file:
                file.write(content)
        for exhibit in study.exhibits:
            write_csv(new / f"{exhibit.name}.csv", exhibit.data)
        rows = [
            asdict(claim) | {"study": each, "quick": self._quick[each]}
            for each, found in self.findings.items()
            for claim in found.claims
        ]
        quick_studies = [each for each in self.findings if self._quick[each]]
        write_csv(new / "claims.csv", pd.DataFrame(rows, columns=[*_COLUMNS, "study", "quick"]))
        report = render_report(self.findings, new, quick=bool(quick_studies), kept=self._kept, notices=self.notices)
        write_text(new / "report.html", report)
        about = {
            "format": self._format,
            "version": __version__,
            "quick": bool(quick_studies),
            "studies": list(self.findings),
            "quick_studies": quick_studies,
            "versions": self._versions,
            **({"notices": self.notices} if self.notices else {}),
        }
        write_text(new / "report.json", to_json(about))

    def _read(self) -> None:
        about = json.loads((self.path / "report.json").read_bytes())
        check_format(about["format"], self._format, self.path / "report.json")
        sections, table = read_sections(self.path), pd.read_csv(self.path / "claims.csv", dtype=str).fillna("")
        for name in about["studies"]:
            title, self._kept[name] = sections[name]
            rows = table[table["study"] == name][_COLUMNS].itertuples(index=False)
            claims = [
                Claim(**row._asdict() | {"ours": float(row.ours or "nan"), "error": float(row.error or "nan")})
                for row in rows
            ]
            self.findings[name] = Findings(title, [], claims)
            self._quick[name] = name in about.get("quick_studies", about["studies"] * about["quick"])
            self._versions[name] = about.get("versions", {}).get(name, about["version"])
