"""The third step on the page: what the files hold, by condition."""

import base64

from visualization.own_cells import tables
from visualization.own_cells.study import Study
from visualization.widgets import Download, Table, element

MEANINGS = (
    "Directness is the straight distance over the path length. The chemotactic factor (CF) is progress along the cue "
    "over the path length: 1 is straight towards it, and 0 no preference. Errors are standard errors. A row “against” "
    "the control has the difference from it, and p from a t-test with Holm's correction for the number of conditions."
)


def statistics_step(study: Study) -> None:
    with element("section", "cells-statistics"):
        element("h2", "", "3. Statistics by condition" + " (generated data)" * study.is_example)
        Table(rows=tables.statistics(study) if study.found else tables.dishes(study))
        element("p", "cells-help", MEANINGS if study.found else "Numbers of cells are means over the replicates.")
        for text in tables.left_out(study) + tables.members(study) + tables.look_alikes(study) + study.notices:
            element("p", "cells-pending", text)
        if study.found:
            with element("div", "cells-wide"):
                source = f"data:image/png;base64,{base64.b64encode(study.figure).decode()}"
                element("img", src=source, alt="For each condition: its paths, and its cells' CF, directness and speed")
            with element("div", "cells-bar"):
                Download("Table", "conditions.csv", lambda: tables.conditions_csv(study))
                Download("Figure", "conditions.png", lambda: study.figure)
