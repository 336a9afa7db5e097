"""A script's plots are drawn or listed, and never stand in the way."""

import re

import pytest

from workbench.migrate.emit.program import translate
from workbench.migrate.tree.facts import Facts
from workbench.migrate.tree.parsing import export_trees, read_trees
from workbench.runtime.session import session

pytestmark = [pytest.mark.needs_r("ggplot2"), pytest.mark.xdist_group("migrate-plots")]


@pytest.fixture(scope="module")
def made(migrated):
    return migrated("plots.R", trials=1)


def test_plots_that_are_left_out_are_listed_and_block_nothing(made):
    outputs = made.json["outputs"]
    assert made.json["retire"]
    assert [each["verdict"] for each in outputs if each["kind"] == "printed"] == ["identical"] * 3
    details = {each["line"]: each["detail"] for each in outputs if each["kind"] == "plot"}
    assert details == {
        **dict.fromkeys(map(made.line_of, ("hist(", "plot(cost", "for (p", 'save_it("')), "not compared"),
        made.line_of("stars"): "left out, because the workbench has no stars()",
        made.line_of("ggsave"): "left out, because the workbench has no geom_spoke() from ggplot2",
        made.line_of("sunflower"): "left out, because the workbench has no sunflowerplot()",
        made.line_of("plot(table"): "left out, because the workbench draws no mosaic plot",
    }


def test_the_report_sets_each_picture_beside_that_of_the_same_statement(made):
    parts = re.findall(r"<h3>(box.png|Line \d+)</h3>(.*?)(?=<h[23]|$)", made.page, re.DOTALL)
    sides = {title: re.findall(r"<figcaption>(\w+)", part) for title, part in parts}
    assert sides["box.png"] == sides[f"Line {made.line_of('for (p')}"] == ["R", "Python"]
    assert sides[f"Line {made.line_of('stars')}"] == ["R"]


def test_a_plot_has_a_guard_only_if_its_arguments_may_fail(made):
    assert '\nh = r.hist(d.get("cost"), called=["d$cost"])\n' in made.port
    assert "\nr.curve(lambda x: r.dnorm(x, 40, 5), add=True)\n" in made.port
    assert "\nwith r.plotting():\n    r.plot(r.table(" in made.port


def test_an_error_in_a_plots_arguments_skips_it_and_says_what_it_may_have_disturbed(tmp_path, capsys):
    script = tmp_path / "s.R"
    script.write_text(
        'p <- "old"\n'
        'p <- ggplot(stop("no data")) + geom_bar()\n'
        'plot(log("a"), runif(1))\n'
        "corrplot(rnorm(3))\n"
        'print(p + theme_bw())\ncat("went on")\n',
        encoding="utf-8",
    )
    port = translate(script, read_trees(export_trees([script])), Facts({"R": "4.2"}), out=tmp_path)
    try:
        exec(port.files["port.py"], {"__file__": str(tmp_path / "port.py")})
    finally:
        session.reset()
    printed = capsys.readouterr()
    assert printed.out == "went on"
    assert ["set.seed" in line for line in printed.err.splitlines()] == [False, True, True]
    assert "no data" in printed.err
