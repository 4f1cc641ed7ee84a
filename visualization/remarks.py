"""What the page says of the present run, below the scene."""

from typing import TYPE_CHECKING

from mesa_cells.errors import Message
from visualization.entries import Entry
from visualization.words import moment, plain_label

if TYPE_CHECKING:
    from visualization.session import Session

_MIXED = "The plots count from the start, so they mix before and after. Reset to see the new values alone."


def on_midway(session: "Session") -> str:
    changes = session.history.on_changes(session.units, plain_label)
    return " ".join(filter(None, [changes, changes and _MIXED, session.history.on_edits(session.units)]))


def on_the_run(session: "Session") -> str:
    """The page keeps the values of controls that are idle, so it gives no notice of those."""
    model, units = session.model, session.units
    notices = [session.worded(text) for text in model._notices_given if Message.of(text).kind != "no_effect"]
    now = ", ".join(
        f"{plain_label(name)} = {Entry(name, units).in_full(vars(model.parameters)[name])}"
        for name in model._replaced_by_schedule
    )
    coming = [f"The link makes its next change at {moment(it['tick'], units)}." for it in session.coming[:1]]
    scheduled = now and f"The schedule has acted. Now {now}."
    return " ".join(filter(None, [session.origin, on_midway(session), *coming, scheduled, *notices]))
