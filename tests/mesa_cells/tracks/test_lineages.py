"""A family in a table of spots gives what the edges of its session give."""

import numpy as np
import pandas as pd
import pytest

from mesa_cells import CellModel, analyse_tracks, read_tracks
from mesa_cells.support.notices import gathering

TRACKMATE = {"track": "TRACK_ID", "frame": "POSITION_T", "x": "POSITION_X", "y": "POSITION_Y"}


def colony(seed, founders=3, frames=40, division=0.07, death=0.01, unseen=0.02, apart=3):
    """Simulated cells that repel, with each spot's forebear. Sisters begin `apart` from each other."""
    rng, rows, last, family = np.random.default_rng(seed), [], {}, {}
    starts = [[60 * place, 0] for place in range(founders)]
    with gathering():
        model = CellModel(seed=seed, start_positions=starts, heading_sd=10, repulsion=0.5, arm_length=0.3, gradient=0)
        newborn = set(model.agents)
        for frame in range(frames):
            for cell in model.agents:
                if cell in newborn or rng.random() > unseen:
                    track = family.setdefault(cell, len(family))
                    rows.append((len(rows), last.get(cell, -1), track, frame, *cell.position.round(4)))
                    last[cell] = len(rows) - 1
            model.run(1)
            newborn = set()
            for cell in [cell for cell in model.agents if rows[last[cell]][3] == frame]:
                if (chance := rng.random()) < division:
                    shift = apart / 2 * np.array([-np.sin(cell.heading), np.cos(cell.heading)])
                    sister = model.add_cell(cell.position + shift, cell.heading + 1)
                    cell.position = cell.position - shift
                    last[sister], family[sister] = last[cell], family[cell]
                    newborn |= {cell, sister}
                elif chance > 1 - death and frame > 10:
                    cell.remove()
    return pd.DataFrame(rows, columns=["id", "before", "track", "frame", "x", "y"])


def session(spots):
    seen = "".join(
        f'<Spot ID="{it.id}" FRAME="{it.frame}" POSITION_T="{it.frame}" POSITION_X="{it.x}" POSITION_Y="{it.y}"/>'
        for it in spots.itertuples()
    )
    tracks = "".join(
        f'<Track TRACK_ID="{track}">'
        + "".join(f'<Edge SPOT_SOURCE_ID="{it.before}" SPOT_TARGET_ID="{it.id}"/>' for it in own.itertuples())
        + "</Track>"
        for track, own in spots[spots["before"] >= 0].groupby("track")
    )
    return f"<TrackMate><Model><AllSpots>{seen}</AllSpots><AllTracks>{tracks}</AllTracks></Model></TrackMate>\n"


def links(tracks):
    points = tracks.points
    same = points["path"].diff() == 0
    return set(zip(*(each[same] for each in (points["x"].shift(), points["x"], points["y"])), strict=True))


@pytest.mark.parametrize("names", [{}, TRACKMATE])
@pytest.mark.parametrize("seed", range(4))
def test_a_colony_as_a_table_and_as_a_session(read_text, seed, names):
    spots = colony(seed)
    order = [["frame"], ["track", "frame"], ["x"], ["track", "y"]][seed]
    table = spots.sort_values(order).drop(columns=["id", "before"]).rename(columns=names)
    found, wanted = read_text(table.to_csv(index=False)), read_text(session(spots), "session.xml")
    assert len(links(found) ^ links(wanted)) < 0.02 * len(links(wanted))
    with gathering():
        found, wanted = (analyse_tracks(each).summary for each in (found, wanted))
    assert wanted["n_paths"] > 3 * wanted["n_tracks"]
    for name in ("mean_path_length", "speed", "directness", "chemotactic_factor"):
        assert found[name] == pytest.approx(wanted[name], abs=2 * wanted[f"{name}_sem"])


def table_of(*cells):
    rows = [f"1,{frame},{x},{y}" for cell in cells for frame, x, y in cell]
    return "\n".join(["track,frame,x,y", *sorted(rows, key=lambda row: int(row.split(",")[1]))])


def sizes(tracks):
    return sorted(tracks.points.groupby("path").size())


def straight(frames, y):
    return [(frame, 3 * frame, y) for frame in frames]


@pytest.mark.parametrize(
    ("others", "wanted"),
    [
        ([straight(range(10), 200)], [10]),
        ([straight(range(10), 20)], [10]),
        ([straight(range(5), 25)], [5]),  # it dies as the other divides
        ([straight([0, 1, 2, 3, 4, 6, 7], 20)], [7]),
        ([straight([0, 1, 2, 3, 5, 6, 7], 20), straight([0, 1, 2, 4, 5], 40)], [5, 7]),
        ([straight(range(10), 40 * row) for row in range(1, 500)], [10] * 499),
    ],
)
def test_only_the_dividing_cell_s_path_ends(read_text, others, wanted):
    family = straight(range(5), 0), straight(range(5, 9), 2), straight(range(5, 11), -2)
    assert sizes(read_text(table_of(*family, *others))) == sorted([4, 5, 6, *wanted])


def test_in_trackmate_s_table_a_distant_daughter_has_a_mother(read_text):
    text = table_of(straight(range(9), 0), straight(range(5, 11), 50))
    assert sizes(read_text(text)) == [6, 9]
    assert sizes(read_text(text.replace("track,frame,x,y", ",".join(TRACKMATE.values())))) == [4, 5, 6]


def test_cells_of_one_number_that_never_move(read_text):
    assert sizes(read_text(table_of([(0, 0, 0), (1, 0, 0), (2, 0, 0)], [(0, 5, 5), (1, 5, 5)]))) == [2, 3]


def test_the_cases_of_a_sister_and_a_large_family(case):
    with gathering():
        sister, family = (analyse_tracks(read_tracks(case(name))) for name in ("cousin_cut.csv", "big_lineage.csv"))
    assert sister.summary["n_paths"] == 4
    assert sizes(sister.tracks)[-1] == 10
    assert (family.summary["n_paths"], family.summary["speed"]) == (66, pytest.approx(5))
