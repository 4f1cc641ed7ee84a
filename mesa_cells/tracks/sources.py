"""From a file or a DataFrame to the spots of each table in it."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message, about, naming
from mesa_cells.files import workbooks
from mesa_cells.files.text import decode, is_picture, read_unpacked, refuse_other_formats
from mesa_cells.tracks.geff_reader import is_zarr, read_geff
from mesa_cells.tracks.headers import NoTracks
from mesa_cells.tracks.mtrackj import read_mdf
from mesa_cells.tracks.options import ReadOptions
from mesa_cells.tracks.spots import MAX_BYTES, Spots
from mesa_cells.tracks.table_reader import read_table
from mesa_cells.tracks.trackmate_xml import read_trackmate_xml


class Origin(NamedTuple):
    file: str
    sheet: str = ""
    one_of_several: bool = False  # sheets with tracks

    def __str__(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.one_of_several else self.file


def read_frame(table: pd.DataFrame, name: str, options: ReadOptions) -> dict[Origin, Spots]:
    with naming(name):
        return {Origin(name): read_table(workbooks.table_as_text(table), options, gridded=True)}


def read_file(path: Path, options: ReadOptions) -> dict[Origin, Spots]:
    if is_zarr(path):
        with naming(path):
            return {Origin(str(path)): read_geff(path, options)}
    data = read_unpacked(path, MAX_BYTES)
    if is_picture(data[:16]):
        raise InputError(f"{path} is a picture, which holds no positions. Track its cells, and export the spots.")
    refuse_other_formats(data, path, "Tracks are read from CSV, Excel, a tracker's XML, GEFF, and MTrackJ's files.")
    if data.startswith(workbooks.STARTS):
        return _read_workbook(data, str(path), options)
    text = decode(data, path)
    del data
    with naming(path):
        if re.match(r"\s*<[?!\w]", text):
            return {Origin(str(path)): read_trackmate_xml(text)}
        if re.match(r"\s*MTrackJ .*Data File", text):
            return {Origin(str(path)): read_mdf(text)}
        return {Origin(str(path)): read_table(text, options)}


def _read_workbook(data: bytes, file: str, options: ReadOptions) -> dict[Origin, Spots]:
    read: dict[str, Spots] = {}
    skipped: dict[str, Message] = {}
    with naming(file):
        for sheet in workbooks.read_sheets(data, MAX_BYTES, options.sheet):
            try:
                read[sheet.name] = spots = read_table(sheet.text, options, gridded=True)
            except NoTracks as error:
                why = Message.of(error).followed_by(sheet.on_formulas * bool(sheet.unsaved))
                skipped |= {sheet.name: why} if sheet.text.strip() else {}
                continue
            except InputError as error:
                raise InputError(about(f"Sheet '{sheet.name}'", error)) from None
            if sheet.unsaved and (np.isnan(spots.clock + spots.x + spots.y) | (spots.track == "")).mean() > 0.5:
                raise InputError(sheet.on_formulas)
            spots.notices += sheet.notices
        if not read:
            nearest = max(skipped, key=lambda name: "x_column" not in skipped[name].settings, default="")
            raise InputError(about(f"Sheet '{nearest}'", skipped[nearest]) if skipped else "Its sheets are empty.")
    notices = next(iter(read.values())).notices
    if len(read) > 1:
        notices.append(
            Message(
                "several_sheets",
                "The workbook has {count:,} sheets of tracks, and all are read. For one, give --sheet.",
                count=len(read),
            )
        )
    if skipped:
        notices.append(
            Message(
                "sheets_skipped",
                "No tracks were recognised on: {sheets:.200}. To see why, give one as --sheet.",
                sheets=", ".join(skipped),
            )
        )
    return {Origin(file, name, len(read) > 1): spots for name, spots in read.items()}
