"""R's families, for the `family` argument of `glm`."""

from workbench.numerics.glm.r_families import RFamily, r_family
from workbench.numerics.glm.r_links import power_link_name
from workbench.r.models.generics import single
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Symbol


@r_function("stats::gaussian", native=True)
def gaussian(link: Symbol = "identity") -> RFamily:
    """A normal response.

    Args:
        link: "identity", "log" or "inverse".

    In R: `gaussian(link)`.

    Examples:
        >>> workbench.r.gaussian().link_name
        'identity'
    """
    return r_family("gaussian", single(link))


@r_function("stats::binomial", native=True)
def binomial(link: Symbol = "logit") -> RFamily:
    """Successes in a number of trials.

    Args:
        link: "logit", "probit", "cauchit", "log" or "cloglog".

    In R: `binomial(link)`.

    Examples:
        >>> workbench.r.binomial().link_name
        'logit'
    """
    return r_family("binomial", single(link))


@r_function("stats::poisson", native=True)
def poisson(link: Symbol = "log") -> RFamily:
    """Counts whose variance is their mean.

    Args:
        link: "log", "identity" or "sqrt".

    In R: `poisson(link)`.

    Examples:
        >>> workbench.r.poisson().link_name
        'log'
    """
    return r_family("poisson", single(link))


@r_function("stats::Gamma", native=True)
def Gamma(link: Symbol = "inverse") -> RFamily:
    """Positive amounts with a constant coefficient of variation.

    Args:
        link: "inverse", "identity" or "log".

    In R: `Gamma(link)`.

    Examples:
        >>> workbench.r.Gamma().link_name
        'inverse'
    """
    return r_family("gamma", single(link))


@r_function("stats::inverse.gaussian", native=True)
def inverse_gaussian(link: Symbol = "1/mu^2") -> RFamily:
    """Positive amounts whose variance grows as the cube of the mean.

    Args:
        link: "1/mu^2", "inverse", "identity" or "log".

    In R: `inverse.gaussian(link)`.

    Examples:
        >>> workbench.r.inverse_gaussian().link_name
        '1/mu^2'
    """
    return r_family("inverse-gaussian", single(link))


@r_function("stats::quasibinomial", native=True)
def quasibinomial(link: Symbol = "logit") -> RFamily:
    """The binomial family with an estimated dispersion.

    Args:
        link: As for `binomial`.

    In R: `quasibinomial(link)`.

    Examples:
        >>> workbench.r.quasibinomial().link_name
        'logit'
    """
    return r_family("quasibinomial", single(link))


@r_function("stats::quasipoisson", native=True)
def quasipoisson(link: Symbol = "log") -> RFamily:
    """The Poisson family with an estimated dispersion.

    Args:
        link: As for `poisson`.

    In R: `quasipoisson(link)`.

    Examples:
        >>> workbench.r.quasipoisson().link_name
        'log'
    """
    return r_family("quasipoisson", single(link))


@r_function("stats::quasi", native=True)
def quasi(link: Symbol = "identity", variance: str = "constant") -> RFamily:
    """A link and a variance function, with no likelihood.

    Args:
        link: Any of R's links, or the result of `power`.
        variance: "constant", "mu(1-mu)", "mu", "mu^2" or "mu^3".

    In R: `quasi(link, variance)`.

    Examples:
        >>> workbench.r.quasi("log", "mu^2").variance_name
        'mu^2'
    """
    return r_family("quasi", single(link), variance=single(variance))


@r_function("statmod::tweedie", native=True)
def tweedie(var_power: float = 0, link_power: float | None = None) -> RFamily:
    """A variance that is a power of the mean. Between 1 and 2 it suits losses that are often zero.

    Args:
        var_power: The power of the variance.
        link_power: The power of the link, with 0 for the logarithm. The default is 1 - `var_power`.

    In R: `statmod::tweedie(var.power, link.power)`.

    Examples:
        >>> workbench.r.tweedie(1.5, link_power=0).link_name
        'log'
    """
    var_power, link_power = single(var_power), single(link_power)
    link = power_link_name(1 - var_power if link_power is None else link_power)
    return r_family("tweedie", link, var_power=var_power)


@r_function("MASS::negative.binomial", native=True)
def negative_binomial(theta: float, link: Symbol = "log") -> RFamily:
    """Counts whose variance is mean + mean^2 / `theta`, for a known theta. `glm_nb` estimates it.

    Args:
        theta: A positive number.
        link: "log", "identity" or "sqrt".

    In R: `MASS::negative.binomial(theta, link)`.

    Examples:
        >>> workbench.r.negative_binomial(2).theta
        2.0
    """
    return r_family("negative-binomial", single(link), theta=single(theta))


@r_function("stats::power", native=True)
def power(lambda_: float = 1) -> str:
    """The link that raises the mean to a power.

    Args:
        lambda_: The power. Zero or less gives the logarithm, as in R.

    In R: `power(lambda)`.

    Examples:
        >>> workbench.r.power(0.25)
        'mu^0.25'
    """
    return power_link_name(max(single(lambda_), 0))
