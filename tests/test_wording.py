import pandas as pd

from workbench import wording
from workbench.summary import Summary


def test_a_quoted_level_stays_on_one_line():
    assert wording.quoted(["a\nb", "Żółć\x1b[2J"]) == r"'a\nb', 'Żółć\x1b[2J'"


def test_a_summary_cannot_steer_the_terminal():
    clear = "\x1b[2J"
    summary = Summary("Fit", {"Factors": clear}, {"Cells": pd.DataFrame({clear: [clear]})}, (clear,))
    assert str(summary).count(r"\x1b[2J") == 4
