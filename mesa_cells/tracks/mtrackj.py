"""MTrackJ's own data file (.mdf). Its lines are 'Cluster id', 'Track id' and 'Point id x y z t c'."""

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.delimited import as_texts, parse_numbers, split_rows
from mesa_cells.tracks.spots import Spots


def read_mdf(text: str) -> Spots:
    if "End of MTrackJ Data File" not in text[-200:]:
        raise InputError("It lacks MTrackJ's closing line, so it is cut off.")
    cluster, track, lines, rows = "", "", [], []
    for line, (word, *values) in split_rows(text, " "):
        if len(values) < {"Cluster": 1, "Track": 1, "Point": 5}.get(word, 0):
            raise InputError(f"Line {line} is incomplete.")
        if word == "Cluster":
            cluster = values[0]
        elif word == "Track":
            track = f"{cluster}/{values[0]}"
        elif word == "Point":
            lines.append(line)
            rows.append((track, values[1], values[2], values[4]))
    labels, *columns = np.reshape(as_texts(rows), (-1, 4)).T
    texts = dict(zip(("x", "y", "frame"), columns, strict=True))
    numbers = parse_numbers(texts, lambda name, index: f"{name} on line {lines[index]}", "point", "")
    names = {"track": "Cluster/Track", "x": "x", "y": "y", "frame": "t"}
    return Spots("MTrackJ data file", names, labels, numbers["x"], numbers["y"], numbers["frame"], length_unit="pixel")
