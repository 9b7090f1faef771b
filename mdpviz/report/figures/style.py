"""What all figures share: colours, type, and users' text kept literal."""

from dataclasses import dataclass
from typing import Any

FONT = '"Source Sans", "Source Sans Pro", "Segoe UI", Helvetica, Arial, sans-serif'


@dataclass(frozen=True)
class Palette:
    """Hues after Okabe and Ito, which stay apart under the common kinds of colour blindness.

    Every colour is "#rrggbb", except `region`, which is a translucent fill.
    """

    region: str
    curve: str
    target: str
    achieved: str
    yes: str
    no: str
    unsure: str
    muted: str
    ink: str
    grid: str
    background: str
    categorical: tuple[str, ...]
    sequential: tuple[tuple[float, str], ...]
    """A plotly colour scale of one hue, from near the background to strong."""


_LIGHT = Palette(
    region="rgba(0,114,178,0.14)",
    curve="#0072b2",
    target="#1c2733",
    achieved="#b0508a",
    yes="#00805e",
    no="#c85200",
    unsure="#9a7200",
    muted="#5d6a78",
    ink="#1c2733",
    grid="#e4e9ef",
    background="#ffffff",
    categorical=("#0072b2", "#d98f00", "#009e73", "#c46a9c", "#3fa3dc", "#d55e00", "#6b5bb5", "#7d7d2a"),
    sequential=((0.0, "#f4f8fc"), (0.35, "#c3ddf0"), (0.7, "#82b8de"), (1.0, "#4292c6")),
)
_DARK = Palette(
    region="rgba(86,180,233,0.18)",
    curve="#56b4e9",
    target="#f4f7fa",
    achieved="#e79cc6",
    yes="#35cfa0",
    no="#ff8a47",
    unsure="#f0d442",
    muted="#8b98a7",
    ink="#e6ebf1",
    grid="#27313d",
    background="#11161d",
    categorical=("#56b4e9", "#f0ad2b", "#35cfa0", "#e79cc6", "#f0e442", "#ff8a47", "#a99cf0", "#b8c4d0"),
    sequential=((0.0, "#141c26"), (0.35, "#183650"), (0.7, "#1d5580"), (1.0, "#2674ad")),
)

# Tags, entities, %{templates} and $TeX$. Plotly decodes entities last, when it draws the text.
_LITERAL = {ord(sign): f"&#{ord(sign)};" for sign in "&<>%${}"} | {ord("\n"): " ", ord("\r"): " "}


def palette(dark: bool = False) -> Palette:
    return _DARK if dark else _LIGHT


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: object) -> str:
    """Text that plotly shows as typed: in a title, label, legend, hover text or hover template."""
    return str(text).translate(_LITERAL)


def base_layout(dark: bool = False) -> dict[str, Any]:
    """A new layout to add to. The style is in its template, so setting `xaxis` or `legend` loses none."""
    colours = palette(dark)
    lines = {"gridcolor": colours.grid, "linecolor": colours.muted, "zeroline": False}
    axis = lines | {"showline": True, "automargin": True, "title": {"standoff": 8}}
    wall = lines | {"showbackground": False}
    clear = translucent(colours.background, 0)
    style = {
        "font": {"family": FONT, "size": 13, "color": colours.ink},
        "paper_bgcolor": colours.background,
        "plot_bgcolor": clear,
        "colorway": list(colours.categorical),
        "margin": {"l": 8, "r": 8, "t": 30, "b": 8},
        "xaxis": axis,
        "yaxis": dict(axis),
        "scene": {"xaxis": wall, "yaxis": dict(wall), "zaxis": dict(wall)},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "bgcolor": clear},
        "hovermode": "closest",
        "hoverlabel": {
            "align": "left",
            "bgcolor": colours.background,
            "bordercolor": colours.muted,
            "font": {"family": FONT, "color": colours.ink},
        },
    }
    return {"template": {"layout": style}}
