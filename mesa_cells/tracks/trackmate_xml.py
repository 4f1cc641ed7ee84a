"""Tracks in XML: TrackMate's saved session, and the lists of detections of TrackMate, Icy and the ISBI challenge."""

from array import array
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.delimited import as_texts
from mesa_cells.statistics.tracklets import lineages_and_tracklets
from mesa_cells.tracks.spots import Spots, unit_named

_LISTS = {"trackgroup": "Icy XML", "TrackContestISBI2012": "ISBI XML"}


class _Collector:
    """Keeps only numbers as the parser streams by."""

    def __init__(self) -> None:
        self.root = self.kind = ""
        self.about: dict[str, str] = {}
        self.spots = array("d")  # id (or particle), frame, time, x, y, z
        self.edges = array("q")  # track, source, target
        self.kept: set[int] | None = None
        self.track = -1
        self.stated_sizes: list[int] = []  # of particles

    def start(self, tag: str, given: dict[str, str]) -> None:
        self.root = self.root or tag
        if tag == "Spot":
            names = ("ID", "FRAME", "POSITION_T", "POSITION_X", "POSITION_Y", "POSITION_Z")
            self.spots.extend([float(given.get(name, 0) if name == "POSITION_Z" else given[name]) for name in names])
        elif tag == "Edge":
            self.edges.extend((self.track, int(given["SPOT_SOURCE_ID"]), int(given["SPOT_TARGET_ID"])))
        elif tag == "detection":
            frame = float(given["t"])
            time = frame * float(self.about.get("frameInterval", 1))
            self.spots.extend((self.track, frame, time, float(given["x"]), float(given["y"]), float(given.get("z", 0))))
        elif tag in ("particle", "track"):
            self.track += 1
            self.stated_sizes.append(int(given.get("nSpots", 0)))
        elif tag in _LISTS:
            self.kind = _LISTS[tag]
        elif tag == "Track":
            self.track = int(given["TRACK_ID"])
        elif tag == "FilteredTracks":
            self.kept = set()
        elif tag == "TrackID" and self.kept is not None:
            self.kept.add(int(given["TRACK_ID"]))
        elif tag in ("Model", "Tracks"):
            self.about = given


def read_trackmate_xml(text: str) -> Spots:
    found = _parse(text)
    points = np.reshape(found.spots, (-1, 6))
    if found.root not in ("TrackMate", "Tracks") and not found.kind:
        raise InputError(
            f"It is XML with the root <{found.root:.40}>, and not from TrackMate, or tracks from Icy or the ISBI "
            "challenge. Export the tracks in one of those forms, or as CSV."
        )
    if np.isinf(points).any():
        raise InputError("It holds an infinite number.")
    notices: list[str] = []
    if found.root != "TrackMate":
        points = _without_families(points, found.stated_sizes, notices)
        kind, track, branch = found.kind or "TrackMate tracks XML", points[:, 0].astype(int), None
        columns = ("track" if kind == "Icy XML" else "particle", "t", "x", "y")
        if found.kind:  # the challenge counts pixels, but TrackMate writes calibrated values in its format
            found.about = {"spaceUnits": "pixel" if kind == "Icy XML" else "", "timeUnits": "frame"}
    else:
        kind, columns = "TrackMate session XML", ("TRACK_ID", "POSITION_T", "POSITION_X", "POSITION_Y")
        points, track, branch = _follow_edges(found, points, notices)
    if len(points) and np.ptp(points[:, 5]) > 0:
        notices.append("z varies and is left out: everything is measured in the x–y plane.")
    return Spots(
        kind,
        dict(zip(("track", "time", "x", "y"), columns, strict=True)),
        as_texts(track),
        x=points[:, 3],
        y=points[:, 4],
        frame=points[:, 1],
        time=points[:, 2],
        length_unit=unit_named(found.about.get("spatialunits") or found.about.get("spaceUnits")),
        time_unit=unit_named(found.about.get("timeunits") or found.about.get("timeUnits")),
        branch=branch,
        notices=notices,
    )


def _without_families(points: np.ndarray, stated_sizes: list[int], notices: list[str]) -> np.ndarray:
    """TrackMate exports one spot for each frame of a track, so after a division its path hops between sisters."""
    track = points[:, 0].astype(int)
    divided = np.flatnonzero(np.bincount(track + 1, minlength=len(stated_sizes) + 1)[1:] < stated_sizes)
    if not len(divided):
        return points
    kept = ~np.isin(track, divided)
    fault = f"{len(divided):,} track(s) divide or merge, and this export holds only one of their spots in each frame."
    cure = "Export the table of spots from TrackMate, or give its saved session."
    if not kept.any():
        raise InputError(f"{fault} {cure}")
    notices.append(f"{fault} They are left out. {cure}")
    return points[kept]


def _parse(text: str) -> _Collector:
    def refuse_doctype(*_: object) -> NoReturn:
        raise InputError("It has a DOCTYPE, which could define entities. Trackers write none, so it is not read.")

    collector, parser = _Collector(), expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = collector.start, refuse_doctype
    body = text.lstrip()
    try:
        for start in range(0, len(body), 1 << 20):
            parser.Parse(body[start : start + (1 << 20)].encode())
        parser.Parse(b"", True)
    except InputError:
        raise
    except expat.ExpatError as error:
        raise InputError(f"It is damaged or cut off: {error}.") from None
    except (KeyError, ValueError, OverflowError) as error:
        raise InputError(
            f"Near line {parser.CurrentLineNumber}, an attribute is missing or no number: {error}."
        ) from None
    return collector


def _follow_edges(
    found: _Collector, points: np.ndarray, notices: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The spots of the tracks that passed the filters, each with its track and its unbranched stretch."""
    edges = np.reshape(found.edges, (-1, 3)).astype(np.int64)
    if found.kept is not None and (hidden := set(edges[:, 0].tolist()) - found.kept):
        notices.append(f"{len(hidden):,} track(s) that TrackMate's filters hide are left out.")
        edges = edges[~np.isin(edges[:, 0], list(hidden))]
    if not len(edges):
        raise InputError("It holds no tracks. Run the tracker in TrackMate, and check its track filters.")
    points = points[np.argsort(points[:, 0])]
    if not np.isin(edges[:, 1:], points[:, 0]).all():
        raise InputError("An edge names a spot that the file does not hold.")
    ends = np.searchsorted(points[:, 0], edges[:, 1:])
    backwards = points[ends[:, 0], 1] > points[ends[:, 1], 1]
    earlier, later = np.where(backwards, ends[:, ::-1].T, ends.T)
    branch, track = lineages_and_tracklets(len(points), earlier, later)[1], np.zeros(len(points), np.int64)
    track[earlier] = track[later] = edges[:, 0]
    used = np.unique(ends)
    return points[used], track[used], branch[used]
