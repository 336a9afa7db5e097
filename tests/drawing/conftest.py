"""A port's folders for each test, and the figures that it writes."""

import pandas as pd
import pytest

from workbench import r
from workbench.r.drawing import devices
from workbench.runtime.files.folders import Files
from workbench.runtime.session import session


@pytest.fixture(autouse=True)
def out(tmp_path, monkeypatch):
    monkeypatch.delenv("WORKBENCH_PLOTS", raising=False)
    r.use_version("4.5")
    session.files = Files(tmp_path, tmp_path / "out", tmp_path, tmp_path / "port.py")
    yield tmp_path / "out"
    r.graphics_off()
    session.reset()


@pytest.fixture
def pages(monkeypatch, capsys):
    """`pages()` ends the drawing, checks that nothing was skipped, and gives each page's axes."""
    figures = []
    monkeypatch.setattr(devices.Device, "_written", lambda self, figure: figures.append(figure) or self.path)

    def finished():
        r.graphics_off()
        assert capsys.readouterr().err == ""
        return [figure.axes for figure in figures]

    return finished


@pytest.fixture
def book():
    return pd.DataFrame(
        {
            "age": [20.0, 30, 40, 50, 60, 70],
            "fuel": ["petrol", "Diesel", "petrol", "electric", "petrol", "Diesel"],
            "claims": [3.0, 1, 2, 0, 1, 1],
            "exposure": [1, 0.5, 1, 0.25, 2, 1],
        }
    )
