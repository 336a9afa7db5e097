"""The public API. `__init__.py` reads this list, and imports each name on first use."""

from . import r as r
from .core.errors import InputError as InputError
from .core.errors import ModelFileError as ModelFileError
from .core.errors import SetupError as SetupError
from .core.errors import WorkbenchError as WorkbenchError
from .core.errors import WorkbenchWarning as WorkbenchWarning
from .core.parallel import use_cluster as use_cluster
from .core.progress import show_progress as show_progress
from .data.read import read_table as read_table
from .data.simulate import simulate_portfolio as simulate_portfolio
from .methods.density.estimator import ClaimDensity as ClaimDensity
from .methods.formula_glm.estimator import FormulaGLM as FormulaGLM
from .methods.gam.estimator import GAM as GAM
from .methods.glm.estimator import ClosedFormGLM as ClosedFormGLM
from .methods.premium.estimator import ClaimClassPremium as ClaimClassPremium
from .methods.premium.r_names import insurance as insurance
from .methods.premium.r_names import predict_insurance as predict_insurance
from .methods.premium.r_names import scale_insurance as scale_insurance
from .methods.quantile.estimator import QuantilePremium as QuantilePremium
from .methods.tail.estimator import ParetoIndexRegression as ParetoIndexRegression
from .methods.tariff.estimator import Tariff as Tariff
from .model.registry import load as load
from .parity.testing import assert_parity as assert_parity
from .parity.testing import check_parity as check_parity
from .report.fit import plots as plots

__version__: str
