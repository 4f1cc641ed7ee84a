"""Figures for the `plot` methods. These alone go through pyplot, so that `plt.show()` and notebooks find them."""

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from mesa_cells.plots.style import render, styled

# This loads the backend. Inside our style's context, a notebook's switch to interactive mode would be undone.
plt.draw_if_interactive()


class ShownFigure(Figure):
    savefig = styled(Figure.savefig)  # which keeps text as text in an SVG or a PDF

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, bytes]:
        if "inline" in plt.get_backend():  # or it would be shown again at the end of the notebook's cell
            plt.close(self)
        return {"image/png": render(self, "png")}


def shown_figure(*, figsize: tuple[float, float], layout: str) -> Figure:
    return plt.figure(figsize=figsize, layout=layout, FigureClass=ShownFigure)
