"""Figures at a width on paper, in a style, and in grey."""

import itertools
import warnings

import matplotlib
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from PIL import Image

import turingspace
from drawings import GRAZERS, diagram, entries, has_colour, pixels, result, saved_figures, source, widths_in_mm
from helpers import cli, cube
from turingspace._classes import Flag
from turingspace._commands.plot import plot_on
from turingspace._figures import branches, curves, inks
from turingspace._figures.look import Look, using
from turingspace._figures.orbits import draw_phase_portraits

pytestmark = pytest.mark.filterwarnings("ignore:study. in")
SMALL = {"a": [1, 2, 3], "b": [1, 4, 9]}


@pytest.fixture
def written(monkeypatch):
    """Hold, by figure, the text, size and box of all that was really written on its PNG."""
    found, draw = {}, Text.draw

    def noting(text, renderer):
        if type(renderer).__name__ == "RendererAgg" and text.get_visible() and text.get_text().strip():
            box = Text.get_window_extent(text, renderer).frozen()
            found.setdefault(text.figure.figure, {})[id(text)] = text.get_text(), text.get_fontsize(), box
        draw(text, renderer)

    monkeypatch.setattr(Text, "draw", noting)
    return found


def assert_legible(figure, texts, least_size):
    page = figure.bbox.padded(1)
    for text, size, box in texts.values():
        assert size >= least_size, text
        assert page.contains(*box.min), text
        assert page.contains(*box.max), text
    # A text's box has some room above and below its letters.
    inner = [(text, box.padded(-0.08 * size * figure.dpi / 72)) for text, size, box in texts.values()]
    assert [(one, other) for (one, a), (other, b) in itertools.combinations(inner, 2) if a.overlaps(b)] == []


FURTHER = [
    pytest.param(name, None, marks=pytest.mark.lengthy) for name in ("panels", "axis", "screen", "runs", "square")
]


@pytest.mark.parametrize(("name", "variables"), [("plane", ["regime", "effect", "growth"]), ("line", None), *FURTHER])
def test_every_figure_fits_a_column_in_grey(name, variables, tmp_path, monkeypatch, written):
    figures, before = saved_figures(monkeypatch), dict(dict.items(matplotlib.rcParams))
    traced = diagram(name) if name in ("plane", "panels", "axis") else None
    files = turingspace.plot(result(name), tmp_path, variables=variables, curves=traced, width="85mm", grey=True)
    pictures = [path for path in files if path.suffix == ".png"]
    assert len(pictures) == len(figures) > 1
    for path in pictures:
        assert widths_in_mm(path) == pytest.approx((85, 85), abs=0.01)
        assert Image.open(path).info["dpi"][0] > 590
        assert not has_colour(path)
        assert_legible(figures[path.stem], written[figures[path.stem]], 7)
        if name == "plane":
            assert 85 * figures[path.stem].axes[0].get_position().width > 65
    assert dict(dict.items(matplotlib.rcParams)) == before


@pytest.mark.parametrize("width", [None, pytest.param("170mm", marks=pytest.mark.lengthy)])
def test_the_labels_of_three_dimensions_stay_on_the_page(width, tmp_path, monkeypatch, written):
    model = {"species": ["x", "y", "z"], "parameters": {"k": 1}, "equations": {n: f"k/1000 - {n}" for n in "xyz"}}
    keys = {"axes": {"k": [1, 2, 3]}, "simulate": {"until": 1, "start": dict.fromkeys("xyz", 0)}}
    runs, figures = turingspace.simulate({"model": model, **keys}, progress=False), saved_figures(monkeypatch)
    with using(Look.of(width, None, False)):
        draw_phase_portraits(runs, tmp_path)
    figure = figures["phase_portrait"]
    assert [text for text, _, box in written[figure].values() if box.x0 < 0 or box.x1 > figure.bbox.x1] == []


def test_a_default_map_can_be_shrunk_to_a_column(tmp_path, monkeypatch, written):
    figures = saved_figures(monkeypatch)
    with matplotlib.rc_context({"xtick.labelsize": 30, "savefig.bbox": "tight"}):  # The user's settings do not count.
        png, *_ = turingspace.plot(result("plane"), tmp_path, variables=["effect"], curves=diagram("plane"))
    figure = figures["effect"]
    assert_legible(figure, written[figure], 7 * widths_in_mm(png)[0] / 85)
    assert {size for _, size, _ in written[figure].values()} == {8}
    assert figure.axes[0].get_position().width > 0.8
    assert figure.axes[0].get_xlabel() == "supply of nutrients, $a$"
    assert figure.legends[0].get_title().get_text() == "effect of harvesting"


def test_panels_flow_into_the_width_and_long_words_give_way(tmp_path, monkeypatch, written):
    label = "the share of the nutrients that reaches the lake from the fields around it in an ordinary year"
    model = GRAZERS | {"parameters": GRAZERS["parameters"] | {"a": {"value": 1, "label": label}}}
    axes = {"a": np.linspace(1, 1.0001, 7), "b": np.linspace(1, 9, 7), "h": [0, 0.1, 0.2, 0.3, 0.4, 0.5]}
    found, figures, columns = cube(model, axes, title=f"{label} $5 {label}"), saved_figures(monkeypatch), []
    for width in ("85mm", "17cm"):
        turingspace.plot(found, tmp_path, variables=["regime"], width=width)
        assert_legible(figures["regime"], written[figures["regime"]], 7)
        columns.append(len({round(axes.get_position().x0, 3) for axes in figures["regime"].axes}))
        assert figures["regime"].axes[-1].get_xlabel() == "$a$"
    assert columns == [2, 3]


@pytest.mark.parametrize(("width", "mm"), [("8.5 cm", 85), ("3in", 76.2), ("360pt", 127)])
def test_the_units_of_a_width(width, mm):
    assert 25.4 * Look.of(width, None, False).width == pytest.approx(mm)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"width": 85}, "with its unit"),
        ({"width": "85px"}, "with its unit"),
        ({"width": "-85mm"}, "with its unit"),
        ({"width": "85in"}, "from 50mm to 500mm"),
        ({"style": "ggplto"}, "Did you mean 'ggplot'"),
        ({"style": 3}, "path of a Matplotlib style"),
        ({"style": b"font.size: 7\nfont.sise: 7"}, ":2: 'font.sise' .* Did you mean 'font.size'"),
        ({"style": b"font.size: large"}, "'large' is no value for font.size"),
        ({"style": b"image.cmap: virdis"}, "'virdis' is no value"),
        ({"style": b"font.size 7"}, "is no setting"),
        ({"style": b"font.family: No Such Face"}, "No Such Face"),
        ({"style": b"\x89PNG\xff"}, "cannot be read as text"),
    ],
)
def test_a_bad_width_or_style_writes_nothing(options, message, tmp_path):
    if isinstance(options.get("style"), bytes):
        (tmp_path / "own.mplstyle").write_bytes(options["style"])
        options = {"style": tmp_path / "own.mplstyle"}
    with pytest.raises(turingspace.InputError, match=message):
        turingspace.plot(result("plane"), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_style_wins_over_ours_but_keeps_the_width(tmp_path, monkeypatch, written):
    settings = "font.size: 10  # points\nfont.family: DejaVu Serif\nsavefig.bbox: tight\ntext.usetex: True\n"
    (tmp_path / "own.mplstyle").write_text(settings + 'axes.edgecolor: "#ff0000"\nimage.cmap: Reds\nsavefig.dpi: 200')
    figures, options = saved_figures(monkeypatch), {"variables": ["growth"], "width": "120mm"}
    png, pdf, _ = turingspace.plot(result("plane"), tmp_path, style=tmp_path / "own.mplstyle", **options)
    assert {size for _, size, _ in written[figures["growth"]].values()} == {10}
    assert widths_in_mm(png) == pytest.approx((120, 120), abs=0.02)
    assert Image.open(png).width == round(200 * 120 / 25.4)
    assert b"DejaVuSerif-Italic" in pdf.read_bytes()
    assert b"STIX" not in pdf.read_bytes()
    red, green, _ = pixels(png).T
    assert (red >= green).all()
    assert (red > green + 200).any()
    assert not has_colour(turingspace.plot(result("plane"), tmp_path, style="Solarize_Light2", grey=True, **options)[0])


def test_classes_curves_and_species_stay_apart_in_grey():
    with using(Look(grey=True)):
        for colours in (*([member.colour for member in kind] for kind in Flag.__subclasses__()), inks.COUNTS):
            for one, other in itertools.combinations(map(inks.fill, colours), 2):
                assert one.marker != other.marker
                assert one.hatch != other.hatch or abs(int(one.colour[1:3], 16) - int(other.colour[1:3], 16)) > 40
        for styles in (curves._STYLES.values(), branches._STYLES.values()):
            looks = [
                (each.get("ls"), each.get("marker"), each["lw"], each["color"]) for each in map(inks.stroke, styles)
            ]
            assert len(set(looks)) == len(looks)
        assert len({(inks.series(index)["ls"], inks.series(index)["marker"]) for index in range(8)}) == 8
        assert (np.diff(inks.colour_map()(np.linspace(0, 1, 50))[:, 0]) > 0).all()


def test_a_hatch_lies_on_its_own_cells(tmp_path, monkeypatch):
    figures = saved_figures(monkeypatch)
    image = pixels(turingspace.plot(result("plane"), tmp_path, variables=["regime"], grey=True)[0])

    def greys(a, b):
        x, y = figures["regime"].axes[0].transData.transform((a, b)).astype(int)
        return np.unique(image[-y - 20 : -y + 20, x - 20 : x + 20])

    stable, turing, banded = greys(2.5, 2), greys(2.7, 6.5), greys(1, 7)
    assert len(stable) == len(turing) == 1 < len(banded)
    assert stable[0] > turing[0] + 100


def japanese():
    parameters = GRAZERS["parameters"] | {"a": {"value": 1, "label": "捕食"}}
    return cube(GRAZERS | {"parameters": parameters, "mechanism": "捕食"}, SMALL, title="捕食")


@pytest.fixture
def own_fonts(monkeypatch):
    """Only the fonts that come with Matplotlib are installed."""
    bundled = [entry for entry in fontManager.ttflist if entry.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", bundled)


@pytest.mark.parametrize("cores", [1, 2])
def test_characters_that_no_font_has_get_one_warning(cores, tmp_path, own_fonts, caplog):
    found = japanese()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        plot_on(cores, found, tmp_path, ["regime", "effect"], None, Look.of("60mm", None, True))
    (message,) = [str(warning.message) for warning in caught if warning.category is UserWarning]
    assert "捕 食" in message
    assert "Noto Sans CJK" in message
    assert not caplog.records
    assert widths_in_mm(tmp_path / "effect.png") == pytest.approx((60, 60), abs=0.01)
    assert not has_colour(tmp_path / "effect.png")


def test_an_installed_font_is_used_for_the_characters_that_ours_lacks(tmp_path, own_fonts, monkeypatch, caplog):
    pen, builder, names = TTGlyphPen(None), FontBuilder(1000), [".notdef", "wedge"]
    pen.moveTo((100, 0))
    pen.lineTo((500, 800))
    pen.lineTo((900, 0))
    pen.closePath()
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict.fromkeys(map(ord, "捕食"), "wedge"))
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Wedges", "styleName": "Regular", "psName": "Wedges"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "wedges.ttf")
    fontManager.addfont(tmp_path / "wedges.ttf")
    figures = saved_figures(monkeypatch)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        _, pdf, _ = turingspace.plot(japanese(), tmp_path, variables=["effect"])
    assert b"Wedges" in pdf.read_bytes()
    assert b"LastResort" not in pdf.read_bytes()
    assert figures["effect"].axes[0].get_xlabel() == "捕食, a"
    assert "none" in entries(figures["effect"])
    assert not caplog.records


@pytest.mark.lengthy
def test_the_command_passes_the_look_to_its_workers(tmp_path):
    turingspace.sweep(source("plane"), tmp_path / "cube.zarr", progress=False, cores=1)
    options = "--variable", "regime", "--variable", "growth", "--cores", 2
    done = cli("plot", tmp_path / "cube.zarr", *options, "--width", "170mm", "--style", "ggplot", "--grey")
    assert (done.returncode, done.stderr) == (0, "")
    for name in ("regime.png", "growth.png"):
        assert widths_in_mm(tmp_path / name) == pytest.approx((170, 170), abs=0.01)
        assert not has_colour(tmp_path / name)
    assert "with its unit" in cli("plot", tmp_path / "cube.zarr", "--width", "85").stderr
