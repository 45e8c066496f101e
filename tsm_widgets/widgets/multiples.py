"""Small charts in a grid."""

import os
from html import escape

import ipywidgets as ipw

from ..report.charts import Multiples
from ..report.images import image, save_image
from .chart import LiveChart
from .parts import set_class, show, styled
from .pictured import Drawing, Pictured


class ChartGrid(Pictured):
    def __init__(self, multiples: Multiples | None = None) -> None:
        self.heading = styled(ipw.HTML(), "tsm-report")
        self.grid = ipw.Box()
        # Alone in a cell it has no stylesheet of ours.
        super().__init__([self.heading, self.grid], layout=ipw.Layout(flex_flow="column"))
        self.add_class("tsm-multiples")
        self.draw(multiples)

    def draw(self, multiples: Multiples | None) -> None:
        views = list(self.grid.children)
        self.multiples = multiples
        show(self, multiples is not None)  # first: bqplot cannot lay out a new figure unseen
        if multiples is None:
            return
        self.heading.value = f"<h4>{escape(multiples.title)}</h4>"
        self.grid.layout.display = "grid"
        width = f"max(185px, calc(100% / {multiples.columns} - 9px))"
        self.grid.layout.grid_template_columns = f"repeat(auto-fill, minmax({width}, 1fr))"
        set_class(self.grid, "tsm-crowded", multiples.columns > 2)  # which has no room for legends
        self.grid.layout.grid_gap = "6px 8px"
        views += [LiveChart(height=150) for _ in multiples.charts[len(views) :]]
        self.grid.children = views
        for i, view in enumerate(views):
            if i < len(multiples.charts):
                view.draw(multiples.charts[i])
            show(view, i < len(multiples.charts))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all the charts in one .png, .svg or .pdf file."""
        save_image(self.multiples or Multiples("", (), 1), path)

    def _drawing(self) -> Drawing | None:
        return None if self.multiples is None else (image, (self.multiples, "png", 80))

    def _caption(self) -> str:
        return "Charts" if self.multiples is None else f"Charts: {self.multiples.title}"
