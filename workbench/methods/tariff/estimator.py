"""The tariff as a scikit-learn estimator."""

from workbench.methods.tariff.model import TariffModel
from workbench.methods.tariff.result import TariffFit
from workbench.model.estimator import Estimator


class Tariff(Estimator[TariffFit], TariffModel):
    """A multiplicative tariff: the frequency of claims times their severity, or one Tweedie model.

    With no other setting, the premium is exactly the product of the two fits.

    In R: `glm(n ~ terms + offset(log(exposure)), poisson)` times
    `glm(loss / n ~ terms, Gamma("log"), weights = n)` on the policies with a loss.

    Args:
        loss: The column of each policy's total loss.
        exposure: The column of years at risk.
        claim_count: The column of claim counts. Without it, a policy with a loss has one claim.
        frequency: The terms of the Poisson model, as to the right of `~` in R. "1" is none.
        severity: The terms of the gamma model.
        tweedie: The terms of one model of the loss for a year, fitted in place of those two.
        var_power: Its power, between 1 and 2. The default, "auto", takes the likeliest.
        cap: Claims are fitted up to this size, and the excess becomes a load on every premium. A policy's
            claims are taken to be of equal size, unless `read_table(claims=)` joined them to the table.
        fix: Relativities to hold while the rest is fitted, such as `{"area": {"F": 1.2}}`.
        balance: Scale the premiums so that they add up to the losses.
        base_levels: The base of each factor named. The default is its largest level by exposure.
        current: The column of today's premiums for one year, to compare with.
        holdout: The share of policies on which a second fit, made without them, is judged. 0 skips that.
        seed: Of the choice of those policies. The tariff itself has no randomness.
        jobs: How many cores to use. The default is all.

    Also takes `set`, `subset` and `pool_below`, which prepare the rows.

    Examples:
        >>> policies = workbench.simulate_portfolio(5000)
        >>> tariff = workbench.Tariff(frequency="factor(age_band) + fuel", severity="1").fit(policies)
        >>> list(tariff.predict(policies))
        ['premium', 'frequency', 'severity']
    """
