"""What R's base graphics draw. The values that they give are in the cases `plot_values.R`."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from PIL import Image

import workbench
from workbench import r
from workbench.r.drawing import colours, values
from workbench.runtime.files.folders import OUT


def titles(axes):
    return axes.get_title(), axes.get_xlabel(), axes.get_ylabel()


def ticks(axes):
    return [each.get_text() for each in axes.get_xticklabels()]


def test_a_plot_takes_lines_and_a_legend_and_keeps_its_limits(pages, book):
    r.plot(book["age"], book["claims"], "l", col="red", main="$1 to $2", called=["d$age", "d$claims"])
    r.lines([20, 500], [0, 9], lty=2)
    r.abline(1, 0.5)
    r.abline(h=2)
    r.legend("topright", legend=["observed", "fitted"], col=[2, 1], lty=1)
    r.axis(1, at=[20, 70], labels=["young", "old"])
    r.text(30, 1, "here")
    ((axes,),) = pages()
    observed, added, sloping, level = axes.lines
    assert observed.get_xydata().tolist() == book[["age", "claims"]].to_numpy().tolist()
    assert (observed.get_color(), added.get_linestyle()) == ("#FF0000", "--")
    assert list(sloping.get_ydata()) == [10, 37]
    assert list(level.get_ydata()) == [2, 2]
    assert axes.get_xlim() == (18, 72)
    assert titles(axes) == (r"\$1 to \$2", "d$age", "d$claims")
    assert [each.get_text() for each in axes.get_legend().texts] == ["observed", "fitted"]
    assert ticks(axes) == ["young", "old"]
    assert [(each.get_text(), *each.xy) for each in axes.texts] == [("here", 30, 1)]


def test_points_take_their_colours_from_a_factor(pages, book):
    r.plot(book["age"], book["claims"], col=r.factor(book["fuel"]), pch=19)
    ((axes,),) = pages()
    found = {to_hex(each.get_markerfacecolor()): list(each.get_xdata()) for each in axes.lines}
    assert found == {"#000000": [30, 70], "#df536b": [50], "#61d04f": [20, 40, 60]}


def test_bars_have_their_heights_and_names(pages, book):
    counts = r.table(book["claims"] > 1, book["fuel"])
    r.hist(book["claims"], breaks=[0, 1, 3], called=["n"])
    r.barplot(counts)
    r.plot(r.factor(book["fuel"]))
    (histogram,), (stacked,), (plain,) = pages()
    assert [each.get_height() for each in histogram.patches] == pytest.approx([4 / 6, 1 / 6])
    assert titles(histogram) == ("Histogram of n", "n", "Density")
    assert [(each.get_y(), each.get_height()) for each in stacked.patches[3:]] == [(2, 0), (1, 0), (1, 2)]
    assert [each.get_height() for each in plain.patches] == [2, 1, 3]
    assert ticks(stacked) == ticks(plain) == ["Diesel", "electric", "petrol"]


def test_a_box_has_its_hinges_and_its_outlier(pages):
    r.boxplot({"a": pd.Series([1.0, 2, 3, 4, 50])})
    ((axes,),) = pages()
    assert set(axes.patches[0].get_xy()[:, 1]) == {2, 3, 4}
    assert axes.lines[-1].get_xydata().tolist() == [[1, 50]]


def test_functions_densities_and_distributions(pages, book):
    density = r.density(book["age"])
    r.curve(lambda x: x * x, 1, 3, n=3)
    r.plot(r.sqrt, 1, 9)
    r.plot(density)
    r.plot(r.ecdf(book["claims"]))
    r.matplot(book["age"], r.cbind(book["claims"], book["exposure"]), type="l")
    square, root, smooth, steps, several = (axes.lines for (axes,) in pages())
    assert square[0].get_xydata().tolist() == [[1, 1], [2, 4], [3, 9]]
    assert root[0].get_xydata()[[0, -1]].tolist() == [[1, 1], [9, 3]]
    assert list(smooth[0].get_ydata()) == density.y.tolist()
    assert steps[0].get_ydata() * 6 == pytest.approx([0, 1, 4, 5, 6, 6])
    assert [list(each.get_ydata()) for each in several] == [
        book["claims"].tolist(),
        book["exposure"].tolist(),
    ]


def test_a_glm_fills_a_page_of_four(pages, book):
    fit = r.glm("claims ~ age", r.poisson(), book)
    before = r.par(mfrow=[2, 2])
    r.plot(fit)
    r.par(before)
    r.pie(r.table(book["fuel"]))
    diagnostics, (pie,) = pages()
    assert [each.get_title() for each in diagnostics] == [
        "Residuals vs Fitted", "Q-Q Residuals", "Scale-Location", "Residuals vs Leverage",
    ]  # fmt: skip
    assert diagnostics[1].get_position().x0 > 0.5 > diagnostics[2].get_position().y1
    assert list(diagnostics[0].lines[0].get_ydata()) == r.residuals(fit, type="pearson").tolist()
    assert [each.theta2 for each in pie.patches] == pytest.approx([120, 180, 360])


def test_a_gam_shows_each_smooth_with_its_bands(pages):
    x, z, noise = np.random.default_rng(2).uniform(size=(3, 300))
    rows = pd.DataFrame({"x": x, "z": z, "y": np.sin(6 * x) + z + noise / 10})
    r.plot(workbench.GAM(formula="y ~ s(x) + s(z)", family="gaussian").fit(rows), pages=1)
    ((first, second),) = pages()
    (places, curve), (_, low), (_, high) = (each.get_xydata().T for each in first.lines)
    assert curve == pytest.approx(np.sin(6 * places) - np.sin(6 * x).mean(), abs=0.05)
    assert (low < curve).all()
    assert high - curve == pytest.approx(curve - low)
    assert (first.get_ylabel()[:4], second.get_xlabel()) == ("s(x,", "z")
    assert first.get_ylim() == second.get_ylim()


def test_saved_plots_go_under_their_names_and_others_are_numbered(out):
    r.plot([1, 2])
    r.png(OUT / "figures/a.png", width=300, height=200)
    r.plot([1, 3])
    r.dev_off()
    r.lines([2, 1])
    r.pdf(OUT / "b.pdf")
    r.plot([1, 4])
    r.plot([1, 5])
    r.dev_off()
    r.plot([1, 6])
    r.graphics_off()
    assert sorted(path.relative_to(out).as_posix() for path in out.rglob("*.*")) == [
        "b.pdf", "figures/a.png", "screen-plots/plot-001.png", "screen-plots/plot-002.png",
    ]  # fmt: skip
    with Image.open(out / "figures/a.png") as image:
        assert image.size == (300, 200)
    assert b"/Count 2" in (out / "b.pdf").read_bytes()


@pytest.mark.parametrize(("switch", "count"), [("off", 0), ("2", 2)])
def test_the_switch_limits_the_drawing_and_leaves_the_values(out, monkeypatch, capsys, switch, count):
    monkeypatch.setenv("WORKBENCH_PLOTS", switch)
    for _ in range(3):
        assert r.hist([1, 2, 2, 9], breaks=[0, 5, 10])["counts"].tolist() == [3, 1]
        r.abline(v=1)
    r.graphics_off()
    assert len(list(out.rglob("*.png"))) == count
    assert capsys.readouterr().err == ""


def test_what_is_added_to_a_skipped_plot_does_not_land_on_the_one_before(pages, capsys):
    r.plot([1, 2], type="l")
    counts = r.hist([1, 2, 9], breaks=[0, 5, 10], weird=1)["counts"]
    r.lines([5, 5])
    assert capsys.readouterr().err == "A plot is skipped: the workbench's hist() has no argument 'weird'.\n"
    assert counts.tolist() == [2, 1]
    ((axes,),) = pages()
    assert len(axes.lines) == 1


def test_a_huge_scatter_keeps_its_outliers(pages):
    x, y = np.random.default_rng(1).normal(size=(2, 200_000))
    y[123] = 40
    r.plot(pd.Series(x), pd.Series(y))
    ((axes,),) = pages()
    assert values.MOST_POINTS <= len(drawn := axes.lines[0].get_ydata()) < 2 * values.MOST_POINTS
    assert 40 in drawn


@pytest.mark.needs_r
def test_every_colour_name_is_rs():
    code = "cat(paste0(colors(), rgb(t(col2rgb(colors())), maxColorValue = 255)))"
    said = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True).stdout
    names = re.findall(r"(\w+)(#\w+)", said)
    gaps = [colours.channels_of(colours.colour(name)) - colours.channels_of(code) for name, code in names]
    assert len(names) > 600
    # X11 rounded its darker shades by no one rule.
    assert np.abs(gaps).max() * 255 < 1.001
