"""The page's small parts. They are plain HTML elements, and whatever text they are given stays text."""

import base64
from collections.abc import Callable, Sequence
from typing import Any

import reacton.ipyvuetify as v
import solara

PIECE_BYTES = 10_000_000

Act = Callable[..., Callable[..., None]]


@solara.component_vue("vue/button.vue", vuetify=False)
def _Button(
    label: str,
    icon: str,
    kind: str,
    hint: str,
    pressed: bool | None,
    expanded: bool | None,
    disabled: bool,
    event_clicked: Callable[..., None],
) -> None: ...


@solara.component_vue("vue/download.vue", vuetify=False)
def _Download(label: str, hint: str, file: dict[str, object], event_asked: Callable[..., None]) -> None: ...


@solara.component_vue("vue/field.vue", vuetify=False)
def Field(
    name: str,
    label: str,
    text: str,
    event_entered: Callable[[str], None],
    unit: str = "",
    help: str = "",
    problem: str = "",
    note: str = "",
    choices: Sequence[tuple[str, str]] = (),
    slider: dict[str, float] | None = None,
    plain: bool = True,
    wide: bool = False,
    idle: bool = False,
    placeholder: str = "",
) -> None: ...


@solara.component_vue("vue/table.vue", vuetify=False)
def Table(rows: list[list[str]]) -> None: ...


@solara.component_vue("vue/slider.vue")
def Slider(
    label: str, position: float, low: float, high: float, step: float, event_moved: Callable[[float], None]
) -> None: ...


@solara.component_vue("vue/upload.vue")
def Upload(
    help: str,
    problem: str,
    most_bytes: int,
    event_chosen: Callable[[dict[str, Any]], None],
    label: str = "map_file",
    invitation: str = "Drop a map here, or choose one",
    several: bool = False,
    receipt: int | None = None,
    piece_bytes: int = PIECE_BYTES,
    unseen: bool = False,
) -> None:
    """It says that it is reading until `receipt` changes. One that is `unseen` takes drops if no other is on show."""


def button(
    label: str,
    clicked: Callable[[], None],
    *,
    icon: str = "",
    kind: str = "",
    hint: str = "",
    pressed: bool | None = None,
    expanded: bool | None = None,
    disabled: bool = False,
) -> None:
    _Button(
        label=label, icon=icon, kind=kind, hint=hint, pressed=pressed, expanded=expanded, disabled=disabled,
        event_clicked=lambda _: clicked(),
    )  # fmt: skip


@solara.component
def Download(label: str, name: str, content: Callable[[], str | bytes], hint: str = "") -> None:
    file, set_file = solara.use_state(dict[str, Any](number=0))

    def make(_: object) -> None:
        made = content()
        encoded = base64.b64encode(made.encode() if isinstance(made, str) else made).decode()
        set_file(lambda old: {"number": old["number"] + 1, "name": name, "content": encoded})

    _Download(label=label, hint=hint or name, file=file, event_asked=make)


def element(tag: str, style: str = "", *texts: str, **attributes: str) -> Any:
    """`style` is its CSS class. Use it in `with` to give it other children than texts."""
    return v.Html(tag=tag, class_=style, children=list(texts), attributes=attributes)


def use_actions() -> tuple[int, Callable[[], None], Act]:
    """For state that Solara does not watch: a count, a function that redraws, and one that makes handlers that do."""
    revision, set_revision = solara.use_state(0)

    def changed() -> None:
        set_revision(lambda old: old + 1)

    def act(action: Callable[..., None], *arguments: object) -> Callable[..., None]:
        def handle(*more: object) -> None:
            action(*arguments, *more)
            changed()

        return handle

    return revision, changed, act
