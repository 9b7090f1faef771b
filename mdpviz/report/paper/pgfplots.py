"""A figure in print as a LaTeX document, whose numbers are the data's own and can be edited."""

from collections.abc import Sequence
from html import unescape
from typing import Any

from mdpviz.report.figures.chart import Figure
from mdpviz.report.figures.frame import Trace
from mdpviz.report.paper.projection import round_ticks
from mdpviz.report.paper.tex_plots import POINTS_PER_PIXEL, Pens, number, plots
from mdpviz.report.paper.tex_text import from_plotly, literal

# pdfLaTeX's fixed memory holds a figure of 16,000 points, but not one of 35,000.
MOST_POINTS = 20_000
# In pixels: for the ticks and the title of each axis, and for a line of words.
_LEFT, _BELOW, _LINE = 70, 55, 16
_LETTER, _LEGEND_KEY = 6.2, 34
# How many times its own length an axis may be from 0.
_MOST_OFFSET = 1000


def pgfplots(figure: Figure, caption: Sequence[str]) -> tuple[str, list[str]]:
    """The source of a figure from `for_print`, and what to know before compiling it."""
    for name in [key for key in figure["layout"] if key[1:].startswith("axis")]:
        figure = _from_near_origin(figure, name)
    pens, layout = Pens(), figure["layout"]
    body = _picture(figure, caption, pens)
    foreign = sorted({sign for line in body for sign in line if not sign.isascii()})
    remarks = {
        "pdfLaTeX prints some of the names' letters as codes. Use LuaLaTeX, with a font that has them.": (
            bool(foreign)
        ),
        "The figure may have too many points for pdfLaTeX. Use LuaLaTeX, or make a PDF.": (
            sum(len(trace.get("x", ())) for trace in figure["data"]) > MOST_POINTS
        ),
    }
    said = [remark for remark, holds in remarks.items() if holds]
    codes = [
        rf"  \DeclareUnicodeCharacter{{{ord(s):04X}}}{{\textless U+{ord(s):04X}\textgreater}}"
        for s in foreign
    ]
    lines = [
        r"% Made by mdpviz. Compile it, or copy the tikzpicture into a document with the same preamble.",
        *(f"% {remark}" for remark in said),
        r"\documentclass[border=2pt]{standalone}",
        r"\usepackage{pgfplots}",
        r"\pgfplotsset{compat=1.16}",
        r"\usetikzlibrary{patterns}",
        *([r"\ifdefined\DeclareUnicodeCharacter", *codes, r"\fi"] if codes else []),
        r"\begin{document}",
        rf"\begin{{tikzpicture}}[font=\{'small' if layout['width'] > 400 else 'footnotesize'}]",
        *pens.definitions(),
        *body,
        r"\end{tikzpicture}",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n", said


def _from_near_origin(figure: Figure, name: str) -> Figure:
    """TeX reckons with about six digits. An axis that needs more counts from its first tick."""
    axis, letter = figure["layout"][name], name[0]

    def on_it(trace: Trace) -> bool:
        return letter in trace and trace.get(f"{letter}axis", letter) == name.replace("axis", "")

    values = [
        value for trace in filter(on_it, figure["data"]) for value in trace[letter] if value is not None
    ]
    low, high = axis.get("range") or (min(values, default=0), max(values, default=0))
    if not 0 < _MOST_OFFSET * (high - low) < abs(low):
        return figure
    ticks = round_ticks(low, high)
    origin, labels = ticks[0], [f"{tick:.14g}" for tick in ticks]
    axis = axis | {"range": [low - origin, high - origin], "ticktext": labels, "origin": labels[0]}
    axis["tickvals"] = [tick - origin for tick in ticks]
    traces = [
        own | {letter: [None if v is None else v - origin for v in own[letter]]} if on_it(own) else own
        for own in figure["data"]
    ]
    return {"data": traces, "layout": figure["layout"] | {name: axis}}


def _length(pixels: float) -> str:
    return f"{POINTS_PER_PIXEL * pixels:.1f}pt"


def _picture(figure: Figure, caption: Sequence[str], pens: Pens) -> list[str]:
    """An axis for each of the figure's panels, from the lowest up. The legend stands on the last."""
    layout, traces = figure["layout"], figure["data"]
    panels = sorted((key for key in layout if key.startswith("yaxis")), key=lambda key: _domain(layout[key]))
    listed = [t for t in traces if layout.get("showlegend") and t.get("showlegend", True) and t.get("x")]
    longest = max((len(from_plotly(trace["name"])) for trace in listed), default=0)
    names = _LETTER * max((len(unescape(str(own))) for own in layout["yaxis"].get("ticktext", ())), default=0)
    width = max(layout["width"] - max(_LEFT, names + 20) * layout["yaxis"].get("visible", True) - 8, 80)
    columns = max(1, int(width // (_LEGEND_KEY + _LETTER * min(longest, 26))))
    words = -(-len(listed) // columns) + len(" ".join(caption)) * 5.4 // layout["width"] + bool(caption)
    height = max(layout["height"] - _BELOW * layout["xaxis"].get("visible", True) - _LINE * words, 80)
    if layout["yaxis"].get("scaleanchor") and all("range" in layout[name] for name in ("xaxis", "yaxis")):
        across, up = (abs(layout[name]["range"][1] - layout[name]["range"][0]) for name in ("xaxis", "yaxis"))
        width, height = min(width, height * across / up), min(height, width * up / across)
    lines = []
    for name in panels:
        own = [trace for trace in traces if trace.get("yaxis", "y") == name.replace("axis", "")]
        (low, high), lowest, top = _domain(layout[name]), name == panels[0], name == panels[-1]
        x_axis = layout["xaxis"] | ({} if lowest else {"title": {}, "showticklabels": False})
        if len(panels) > 1 and "range" not in x_axis:
            every = [x for trace in traces for x in trace["x"] if x is not None]
            x_axis["limits"] = min(every), max(every)
        options = [
            f"at={{(0pt,{_length(low * height)})}}, scale only axis",
            f"width={_length(width)}, height={_length((high - low) * height)}",
            "axis lines*=left, tick align=outside, grid style={black!10}, scaled ticks=false",
            "tick label style={/pgf/number format/precision=6}, label style={align=center}",
            "max space between ticks=50, unbounded coords=jump, clip mode=individual",
            *_axis("x", x_axis),
            *_axis("y", layout[name]),
        ]
        if top and listed:
            place = "at={(0,1)}, anchor=south west, yshift=3pt, draw=none, fill=none, cells={anchor=west}"
            gaps = "/tikz/every even column/.append style={column sep=6pt}"
            options.append(rf"legend columns={columns}, legend style={{{place}, font=\footnotesize, {gaps}}}")
        lines += [r"\begin{axis}[", *(f"  {option}," for option in options), "]"]
        lines += [row for trace in own for row in plots(trace, (x_axis, layout[name]), pens)]
        if top:
            lines += [_annotation(note, pens) for note in layout.get("annotations", ())]
            for trace in sorted(listed, key=lambda trace: trace.get("legendrank", 1000)):
                lines.append(
                    rf"\addlegendimage{{{pens.key(trace)}}} \addlegendentry{{{from_plotly(trace['name'])}}}"
                )
        lines.append(r"\end{axis}")
    if caption:
        across = _length(layout["width"] - 12)
        look = rf"anchor=north west, text width={across}, font=\footnotesize, text=black!70"
        words_below = literal(" ".join(caption))
        lines.append(rf"\node[{look}, align=left] at (current bounding box.south west) {{{words_below}}};")
    return lines


def _domain(axis: dict[str, Any]) -> tuple[float, float]:
    low, high = axis.get("domain", (0, 1))
    return low, high


def _axis(letter: str, axis: dict[str, Any]) -> list[str]:
    options = [f"% {letter} counts from {axis['origin']}"] if "origin" in axis else []
    if ends := axis.get("range") or axis.get("limits"):
        options.append(f"{letter}min={number(min(ends))}, {letter}max={number(max(ends))}")
        options += [f"{letter} dir=reverse"] * (ends[0] > ends[1])
    elif axis.get("autorange") == "reversed":
        options.append(f"{letter} dir=reverse")
    if not axis.get("visible", True):
        return [*options, f"hide {letter} axis"]
    options += [f"{letter}mode=log"] * (axis.get("type") == "log")
    options += [f"{letter}majorgrids"] * axis.get("showgrid", True)
    options += [f"{letter} axis line style={{draw=none}}"] * (not axis.get("showline", True))
    if title := axis.get("title", {}).get("text"):
        options.append(f"{letter}label={{{from_plotly(title)}}}")
    if "tickvals" in axis:
        options.append(f"{letter}tick={{{','.join(map(number, axis['tickvals']))}}}")
    if not axis.get("showticklabels", True):
        options.append(rf"{letter}ticklabel=\empty")
    elif "ticktext" in axis:
        options.append(
            f"{letter}ticklabels={{{','.join(f'{{{from_plotly(own)}}}' for own in axis['ticktext'])}}}"
        )
    elif axis.get("tickformat", "").endswith("%"):
        percent = r"\pgfmathparse{100*\tick}\pgfmathprintnumber[fixed, precision=1]{\pgfmathresult}\%"
        options.append(f"{letter}ticklabel={{{percent}}}")
    elif suffix := axis.get("ticksuffix"):
        options.append(rf"{letter}ticklabel={{\pgfmathprintnumber{{\tick}}{literal(suffix)}}}")
    elif ends and axis.get("type") != "log" and 1e-3 < abs(ends[1] - ends[0]) < 1e6:
        options.append(f"{letter}ticklabel style={{/pgf/number format/fixed}}")
    return options


def _annotation(note: Trace, pens: Pens) -> str:
    system = "axis description cs" if note.get("xref") == "paper" else "axis cs"
    options = [
        "align=center",
        f"anchor={ {'top': 'north', 'bottom': 'south'}.get(note.get('yanchor', ''), 'center') }",
        *pens.font(note.get("font", {})),
        *([f"yshift={_length(note['yshift'])}"] if "yshift" in note else []),
        *([f"rotate={-note['textangle']}"] if "textangle" in note else []),
    ]
    place = f"{system}:{number(note['x'])},{number(note['y'])}"
    return rf"\node[{', '.join(options)}] at ({place}) {{{from_plotly(note['text'])}}};"
