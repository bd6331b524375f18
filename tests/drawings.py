"""Small results to draw, and ways to look at a figure."""

import functools
import re

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import turingspace
from turingspace._figures import style

# The equilibrium is (a, b/a). It oscillates where b > 1 + a^2 + h.
GRAZERS = {
    "title": "Grazers that are harvested",
    "species": {"u": "algae", "v": "grazers"},
    "parameters": {"a": {"value": 2, "label": "supply of nutrients"}, "b": 3, "h": 0.6, "d": 8},
    "equations": {"u": "a - (b + 1)*u + u^2*v + h*(a - u)", "v": "b*u - u^2*v"},
    "diffusion": {"u": 1, "v": "d"},
    "baseline": {"h": 0},
    "mechanism": "harvesting",
}
PLANE = {"a": {"from": 0.5, "to": 3, "points": 60}, "b": {"from": 0.5, "to": 9, "points": 64}}
STUDIES = {
    "plane": {"axes": PLANE},
    "panels": {"axes": {"a": PLANE["a"] | {"points": 20}, "b": PLANE["b"] | {"points": 24}, "h": [0.2, 0.9]}},
    "axis": {"axes": {"b": {"from": 2, "to": 7, "points": 30}}},
    "screen": {
        "samples": {"count": 512, "keep": {"regime": "turing"}, "ranges": {"a": [1, 3], "b": [1, 9], "d": [1, 30]}}
    },
    "runs": {"axes": {"b": [3, 6.2, 6.6]}, "simulate": {"until": 60, "snapshots": 2000, "start": {"u": 1, "v": 1}}},
    "line": {
        "axes": {"b": [2, 5]},
        "domain": {"size": [12]},
        "simulate": {"until": 40, "perturb": 0.01, "cells": [48], "snapshots": 30},
    },
    "square": {
        "axes": {"b": [2, 5], "d": [8, 60.00001, 60.00002]},
        "domain": {"size": [12, 8]},
        "simulate": {"until": 10, "perturb": 0.01, "cells": [18, 12], "snapshots": 3},
    },
}


def source(name):
    return {"model": GRAZERS, **STUDIES[name]}


@functools.cache
def result(name):
    run = turingspace.simulate if "simulate" in STUDIES[name] else turingspace.sweep
    return run(source(name), progress=False, block_size=10**6)


@functools.cache
def diagram(name):
    return turingspace.bifurcations(source(name))


@functools.cache
def inspection():
    return turingspace.inspect({"model": GRAZERS}, {"b": 6})


def panel():
    return Figure(layout="constrained").add_subplot()


def drawn(what, name=None, **options):
    return turingspace.draw(what, name, ax=panel(), **options)


def saved_figures(monkeypatch):
    """Return a dictionary that will hold each figure that is saved, by the stem of its file."""
    figures, save = {}, style.save
    monkeypatch.setattr(style, "save", lambda figure, stem: figures.update({stem.name: figure}) or save(figure, stem))
    return figures


def entries(owner):
    """Return the texts of the legends of a figure or of axes."""
    legends = owner.legends if isinstance(owner, Figure) else filter(None, [owner.get_legend()])
    return [" ".join(text.get_text().split()) for legend in legends for text in legend.get_texts()]


def rows_of(axes, start):
    """Return the points of all the lines whose labels start so."""
    return np.concatenate([line.get_xydata() for line in axes.lines if line.get_label().startswith(start)])


def pixels(what):
    if isinstance(what, Figure):
        (canvas := FigureCanvasAgg(what)).draw()
        return np.asarray(canvas.buffer_rgba())[..., :3].astype(int)
    return np.asarray(Image.open(what).convert("RGB")).astype(int)


def has_colour(what):
    return bool(np.ptp(pixels(what), axis=-1).any())


def widths_in_mm(png):
    """Return the width on paper of a PNG file, and of the PDF beside it."""
    image, box = Image.open(png), re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", png.with_suffix(".pdf").read_bytes())
    return 25.4 * image.width / image.info["dpi"][0], 25.4 * float(box[1]) / 72
