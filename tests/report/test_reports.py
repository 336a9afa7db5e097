"""Each method's report, made from a file whose names and levels try to be markup, formulas or code."""

import csv
import html
import json
import os
import re
import shutil
import subprocess

import openpyxl
import pytest
from matplotlib.figure import Figure

import workbench
from workbench.cli import main

FACTOR = "<b>fuel</b> $_$"
LEVELS = {"petrol": "=1+1", "diesel": "<script>document.title='run'</script>", "electric": "Żółć $\\x$ 漢"}
FACTORS = ["--factors", f"{FACTOR},region"]
COMMANDS = {
    "premium": [*FACTORS, "--bounds", "2000,10000", "--no-tune", "--exposure", "exposure"],
    "quantile": [*FACTORS, "--level", "0.99", "--exposure", "exposure", "--bootstrap", "20"],
    "density": ["--by", FACTOR],
    "glm": [*FACTORS, "--family", "lognormal", "--threshold", "100", "--main-effects"],
    "tail": [*FACTORS, "--threshold", "2000", "--indices", "1"],
}

# The report forbids scripts, so a page around it does the measuring.
INSPECTOR = """<iframe src="report.html" style="width: 1024px; height: 700px"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document;
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    text: page.body.textContent,
    intruders: page.querySelectorAll("script, b, link, [src]:not([src^='data:'])").length,
    pictures: [...page.images].map(image => [image.naturalWidth, image.alt]),
    sideways: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
};</script>"""


@pytest.fixture(scope="module")
def data():
    table = workbench.simulate_portfolio(8000, seed=1)
    return table.assign(fuel=table["fuel"].cat.rename_categories(LEVELS)).rename(columns={"fuel": FACTOR})


@pytest.fixture(
    scope="module", params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in COMMANDS]
)
def out(request, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    data.to_parquet(folder / "in.parquet")
    arguments = [
        request.param,
        folder / "in.parquet",
        "--loss",
        "loss",
        *COMMANDS[request.param],
        "--out",
        folder,
    ]
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    assert stop.value.code == 0
    return folder


def in_browser(page, profile):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if browser is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--dump-dom",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, f"--user-data-dir={profile}", page.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout


def test_the_page_in_a_browser(out, tmp_path):
    (out / "inspector.html").write_text(INSPECTOR)
    dom = in_browser(out / "inspector.html", tmp_path)
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL)[1]))
    assert seen["title"].endswith("in.parquet") and seen["intruders"] == 0
    assert all(level in seen["text"] for level in [FACTOR, LEVELS["diesel"]])
    assert seen["pictures"] and all(width > 0 and caption for width, caption in seen["pictures"])
    assert seen["sideways"] == 0


def test_the_workbook_has_typed_numbers_and_no_formula(out):
    book = openpyxl.load_workbook(out / "report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert book.sheetnames[0] == "Summary" and "Coefficients" in book.sheetnames
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert any(LEVELS["diesel"] in str(cell.value) for cell in cells)
    assert all(cell.number_format != "General" for cell in cells if cell.data_type == "n")


@pytest.mark.parametrize("name", ["table.csv", "coefficients.csv"])
def test_no_csv_field_is_a_formula(out, name):
    with (out / name).open(encoding="utf-8-sig", newline="") as file:
        fields = [field for row in csv.reader(file) for field in row]
    assert fields and not [field for field in fields if field.startswith(("=", "+", "@"))]


def test_a_notebook_gets_tables_and_figures(out, data):
    model = workbench.load(out / "model.json")
    shown = model._repr_mimebundle_()["text/html"]
    assert "<table" in shown and "<script>" not in shown and "<b>fuel" not in shown
    figures = workbench.plots(model, data)
    assert figures and all(isinstance(figure, Figure) for figure in figures.values())
    for title, figure in figures.items():
        assert any(axes.get_xlabel() for axes in figure.axes), title


@pytest.mark.needs_r("nnet", "e1071")
def test_names_and_levels_are_not_run_by_r(cli, data, tmp_path):
    code = f"file.create('{(tmp_path / 'ran').as_posix()}')"
    data.rename(columns={"region": code}).to_parquet(tmp_path / "in.parquet")
    flags = ["--loss", "loss", "--factors", f"{FACTOR},{code}", "--bounds", 2000, "--no-tune", "--against-r"]
    assert cli("premium", tmp_path / "in.parquet", *flags, "--out", tmp_path / "out").status == 0
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("command", "name"),
    [("premium", "premium"), ("quantile", "var"), ("density", "pdf"), ("glm", "mean"), ("tail", "alpha")],
)
def test_a_factor_may_be_named_like_a_prediction(cli, data, command, name, tmp_path):
    data.rename(columns={FACTOR: name}).to_parquet(tmp_path / "in.parquet")
    flags = [flag.replace(FACTOR, name) for flag in COMMANDS[command]]
    assert cli(command, tmp_path / "in.parquet", "--loss", "loss", *flags, "--out", tmp_path).status == 0
    header = (tmp_path / "table.csv").read_text(encoding="utf-8-sig").partition("\n")[0].split(",")
    assert header[0] == f"{name}_input" and header.count(name) == 1
