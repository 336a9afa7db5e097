"""A fixed benefit makes the severity fit exactly, which is no mismatch with R."""

from dataclasses import replace

import pytest

from workbench.parity.method_job import MethodJob


@pytest.mark.needs_r
@pytest.mark.parametrize("scatter", [0, 1e-9])
def test_a_fixed_benefit_agrees_with_r_and_a_wrong_error_of_the_frequency_does_not(book, fit, scatter):
    benefit = (1000 + 250 * (book["fuel"] == "diesel")) * (1 + scatter * (book["age"] % 7))
    book = book.assign(loss=book["claims"] * benefit)
    job = MethodJob("benefit", fit(book), book)
    answer = job.ask()
    comparison = job.compare(answer)
    assert comparison.verdict == "match", comparison.headline()

    parts = job.model.result_.pricing.parts
    glm = parts["frequency"].glm
    parts["frequency"] = replace(parts["frequency"], glm=replace(glm, root=glm.root * (1 + 1e-6)))
    assert (
        MethodJob("benefit", job.model, book).compare(answer).first_difference.name
        == "coefficients.std_error"
    )
