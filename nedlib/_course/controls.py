"""Sliders and animations that still show a picture on a page where nothing runs."""

import inspect
import io
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets
from matplotlib.figure import Figure
from PIL import Image

from ..plots import render

_DPI = 100


class Playground:
    """A figure that is drawn again whenever one of its controls changes.

    Each argument of `draw` starts at its default. It gets a slider over the (low, high, step)
    given under its name, or a checkbox if it is True or False.
    """

    def __init__(self, draw: Callable[..., Figure], **ranges: tuple[float, float, float]) -> None:
        self._draw = draw
        self.controls = {
            name: _control(name, parameter.default, ranges)
            for name, parameter in inspect.signature(draw).parameters.items()
        }
        self.picture = ipywidgets.Image(format="png", layout={"align_self": "flex-start"})
        self._redraw()
        for control in self.controls.values():
            control.observe(self._redraw, names="value")
        row = ipywidgets.HBox(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        self._box = ipywidgets.VBox([row, self.picture])

    def _redraw(self, change: object = None) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        self.picture.value = render(self._draw(**values), "png", _DPI)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        # A live notebook prefers the widget, and a static page falls back on the picture.
        fallback = {"image/png": bytes(self.picture.value), "text/plain": repr(self)}
        return self._box._repr_mimebundle_() | fallback

    def __repr__(self) -> str:
        return f"<Run this cell for controls: {', '.join(self.controls)}>"


def _control(name: str, start: Any, ranges: dict[str, tuple[float, float, float]]) -> Any:
    label = name.replace("_", " ")
    if isinstance(start, bool):
        return ipywidgets.Checkbox(start, description=label)
    low, high, step = ranges[name]
    slider = ipywidgets.IntSlider if isinstance(step, int) else ipywidgets.FloatSlider
    return slider(start, min=low, max=high, step=step, description=label, continuous_update=False)


class Animation:
    """A looping GIF that lingers on its first and last frames."""

    def __init__(self, frames: Iterable[Image.Image]) -> None:
        pictures = [frame.convert("RGB") for frame in frames]
        # With one palette for all frames, the file holds only what changes between them.
        palette = _commonest_colours(pictures[len(pictures) // 2])
        first, *rest = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
        milliseconds = [1200, *[300] * (len(rest) - 1), 2000]
        buffer = io.BytesIO()
        first.save(buffer, "gif", save_all=True, append_images=rest, duration=milliseconds, loop=0)
        self.gif = buffer.getvalue()

    def _repr_png_(self) -> bytes:
        # nbconvert drops image/gif, and browsers know a GIF whatever it is labelled.
        return self.gif

    def __repr__(self) -> str:
        return "<Animation>"


def _commonest_colours(picture: Image.Image) -> Image.Image:
    """A palette of the flat areas, since the ones that Pillow chooses give them a tint."""
    counted: Any = picture.getcolors(picture.width * picture.height)
    palette = Image.new("P", (1, 1))
    palette.putpalette([part for _, rgb in sorted(counted, reverse=True)[:200] for part in rgb])
    return palette
