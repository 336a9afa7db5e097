"""What a ggplot draws, through plotnine."""

import sys

import numpy as np
import pytest
from matplotlib.colors import to_hex
from PIL import Image

from workbench import r
from workbench.r.drawing.smooths import local_fit
from workbench.runtime.files.folders import OUT


def bars(axes, side=1):
    return [path.vertices[:, side].max() for path in axes.collections[0].get_paths()]


def words(axes):
    return {each.get_text() for each in axes.figure.findobj(lambda each: hasattr(each, "get_text"))}


def test_weighted_shares_in_rs_order_with_rs_titles(pages, book):
    share = r.after_stat(r.labelled("count/sum(count)", lambda d: d["count"] / r.sum(d["count"])))
    plot = r.ggplot(book, r.aes(x="fuel")) + r.geom_bar(r.aes(y=share, weight="exposure"), fill="green")
    book["exposure"] = 1.0
    parts = [r.scale_y_continuous(labels=r.percent), None, r.ggtitle("Mix")]
    r.print(plot + parts + r.theme_bw())
    ((axes,),) = pages()
    assert bars(axes) == pytest.approx(np.array([1.5, 0.25, 4]) / 5.75)
    assert [each.get_text() for each in axes.get_xticklabels()] == ["Diesel", "electric", "petrol"]
    assert to_hex(axes.collections[0].get_facecolor()[0]) == "#00ff00"
    assert {"Mix", "fuel", "count/sum(count)", "20%"} <= words(axes)


def test_layers_facets_a_manual_scale_and_a_second_axis(pages, book):
    r.print(
        r.ggplot(book, r.aes_string("age", "claims / exposure"))
        + r.geom_line(r.aes(colour=lambda d: "Observed"), linewidth=1)
        + r.scale_colour_manual("Series", values=r.c(Other="blue", Observed="grey50"))
        + r.scale_y_continuous(sec_axis=r.sec_axis(lambda y: y * 100, name="Per cent"))
        + r.facet_wrap("~ I(age > 45)", labeller=r.label_both)
        + r.theme(legend_position="bottom", plot_title=r.element_text(hjust=0.5, margin=r.margin(1)))
    )
    ((young, old),) = pages()
    assert young.lines[0].get_xydata().tolist() == [[20, 3], [30, 2], [40, 2]]
    assert old.lines[0].get_xydata().tolist() == [[50, 0], [60, 0.5], [70, 1]]
    assert to_hex(old.lines[0].get_color()) in ("#7f7f7f", "#808080")
    assert {"Series", "Observed", "I(age > 45): TRUE", "Per cent"} <= words(old)
    old.figure.draw_without_rendering()
    assert old.child_axes[0].get_ylim() == pytest.approx(100 * np.array(old.get_ylim()))


def test_bars_lie_flat_when_y_is_discrete(pages, book):
    r.print(r.ggplot(book, r.aes(y="fuel")) + r.geom_bar())
    ((axes,),) = pages()
    assert bars(axes, 0) == [2, 1, 3]


def test_a_histogram_has_thirty_bins_and_takes_a_function(pages, book):
    r.print(r.qplot(r.aes(x="age"), data=book) + r.stat_function(fun=r.dexp, args={"rate": 0.1}))
    ((axes,),) = pages()
    assert (len(bars(axes)), sum(bars(axes))) == (30, 6)
    x, y = axes.lines[0].get_xydata().T
    assert y == pytest.approx(0.1 * np.exp(-0.1 * x))


def test_a_density_is_rs_over_the_range_of_the_data(pages, book):
    r.print(r.ggplot(book, r.aes(x="age")) + r.geom_density(adjust=2) + r.stat_density(geom="line", bw=3))
    ((axes,),) = pages()
    for line, options in zip(axes.lines[-2:], ({"adjust": 2}, {"bw": 3}), strict=True):
        assert line.get_xydata()[:, 1] == pytest.approx(
            r.density(book["age"], from_=20, to=70, **options).y.to_numpy()
        )


def test_loess_is_rs():
    """From `predict(loess(y ~ x, surface = "direct"), data.frame(x = c(1, 5.5, 12)))`."""
    x = np.arange(1.0, 13)
    fit, _ = local_fit(x, np.sin(x), np.ones(12), np.array([1, 5.5, 12]), 0.75, 2)
    assert fit == pytest.approx([1.20590670435, -0.49411169229, -0.96982340254], abs=1e-9)


def test_ggsave_writes_the_last_plot_or_an_arrangement(out, book):
    plot = r.ggplot(book, r.aes(x="age", y="claims"))
    red, blue = (plot + r.geom_col(fill=each) for each in ("red", "blue"))
    r.ggsave(OUT / "last.png", width=5.08, height=2.54, units="cm", dpi=100)
    r.ggsave(OUT / "both.png", red | blue, width=4, height=2, dpi=50)

    def paints(pixels):
        return {
            name
            for name, code in {"red": (255, 0, 0), "blue": (0, 0, 255)}.items()
            if (pixels[..., :3] == code).all(-1).any()
        }

    with Image.open(out / "last.png") as last, Image.open(out / "both.png") as both:
        assert (last.size, paints(np.asarray(last))) == ((200, 100), {"blue"})
        assert [paints(half) for half in np.hsplit(np.asarray(both), 2)] == [{"red"}, {"blue"}]


@pytest.mark.parametrize(
    ("part", "reason"),
    [
        (r.geom_point(r.aes(y=lambda d: d["lost"])), "'lost' was not found"),
        (r.geom_smooth(method="gam"), "only lm or loess"),
        (r.geom_point(weird=1), "weird"),
    ],
)
def test_a_ggplot_that_fails_is_skipped_in_one_line_and_not_saved(out, book, capsys, part, reason):
    r.print(r.ggplot(book, r.aes(x="age", y="claims")) + part)
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert reason in printed.err
    r.ggsave(OUT / "a.png")
    assert not list(out.rglob("*.png"))


def test_without_plotnine_a_ggplot_is_skipped_and_a_base_plot_is_drawn(out, book, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "plotnine", None)
    r.print(r.ggplot(book, r.aes(x="age")) + r.geom_bar())
    r.plot([1, 2])
    r.graphics_off()
    assert "plotnine is not installed" in capsys.readouterr().err
    assert len(list(out.rglob("*.png"))) == 1


@pytest.mark.parametrize(
    "use",
    [
        r.sum,
        r.length,
        r.paste,
        r.is_na,
        lambda x: r.c(x, 1),
        lambda x: x * 2,
        lambda x: r.add(x, 1),
        lambda x: r.take(x, 1),
        lambda x: r.member(x, "a"),
    ],
)
def test_no_figure_comes_from_a_skipped_plot(use):
    with pytest.raises(r.Unsupported):
        use(r.no_plot("it has no port"))
