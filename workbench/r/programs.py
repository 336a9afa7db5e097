"""What a ported program sets up before its first statement."""

from workbench.runtime.collecting import collect_models
from workbench.runtime.objects import Named
from workbench.runtime.registry import r_function
from workbench.runtime.session import use_version

__all__ = ["collect_models", "use_version"]

r_function("workbench::named", native=True)(Named)
