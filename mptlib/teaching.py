"""Support for the course's notebooks. It needs ipywidgets, from the ``notebooks`` extra."""

import io
from collections.abc import Callable, Sequence
from typing import Any

from mptlib.plot.style import Figure


def slider(draw: Callable[[Any], Figure], values: Sequence[float], label: str, start: float) -> Any:
    """A slider over `values`, above the figure ``draw(value)``, which follows it.

    The picture is a widget's state and not a cell's output, so moving the slider does not make
    the page jump, and the saved notebook is the same on every run.
    """
    import ipywidgets

    class Panel(ipywidgets.VBox):
        def _repr_html_(self) -> str:  # shown only where the live widget cannot be
            return "<em>Run the notebook to get the slider.</em>"

    control = ipywidgets.SelectionSlider(
        options=[(f"{value:g}", value) for value in values],
        value=start,
        description=label,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": "30em"},
    )
    picture = ipywidgets.Image(format="png", layout={"align_self": "flex-start"})

    def redraw(_change: object = None) -> None:
        png = io.BytesIO()
        draw(control.value).savefig(png, format="png")
        picture.value = png.getvalue()

    control.observe(redraw, "value")
    redraw()
    return Panel([control, picture])
