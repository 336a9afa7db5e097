import json

from workbench.compare.verdicts import Verdict
from workbench.methods.tariff.model import TariffModel

PARTS = ["migrate", "tariff", "quantile", "density", "glm", "tail"]


def test_with_no_r_the_demo_shows_every_part_from_recordings(cli, without_r, tmp_path):
    without_r()
    (tmp_path / "examples/pricing").mkdir(parents=True)
    (tmp_path / "examples/pricing/pricing.R").write_text("# edited", encoding="utf-8")
    finished = cli("demo", "--out", tmp_path, "--json")
    shown = json.loads(finished.out)
    assert (finished.status, list(shown["others"])) == (0, PARTS)
    assert Verdict(shown["parity"]["verdict"]).passes and shown["out"] == str(tmp_path)
    assert (tmp_path / "model.json").is_file() and (tmp_path / "migrate/port.py").is_file()
    assert (tmp_path / "examples/pricing/policies.csv").is_file()
    assert (
        shown["others"]["migrate"]["next_year"] == "Total premium: 579419.77"
    )  # What R prints for that file.
    assert (tmp_path / "migrate/next_year/rates.csv").is_file()
    assert (tmp_path / "examples/pricing/pricing.R").read_text(encoding="utf-8") == "# edited"
    for folder in (".", *PARTS):
        page = (tmp_path / folder / "report.html").read_text(encoding="utf-8")
        assert 'class="banner passed"' in page and "recorded" in page and "could not be made" not in page


def test_the_demo_fails_when_a_part_does(cli, without_r, tmp_path, monkeypatch):
    without_r()
    predict = TariffModel.predict
    monkeypatch.setattr(TariffModel, "predict", lambda *given, **named: 1.001 * predict(*given, **named))
    finished = cli("demo", "--out", tmp_path)
    (line,) = [line for line in finished.out.splitlines() if line.startswith("tariff")]
    assert (finished.status, "mismatch" in line) == (1, True)
    assert "workbench doctor" in finished.out
