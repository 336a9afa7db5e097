"""magrittr's names for operators, for use in a pipe."""

from collections.abc import Callable
from typing import Any

from workbench.runtime.language import operators
from workbench.runtime.matrices import algebra, shapes
from workbench.runtime.registry import r_function
from workbench.runtime.vectors import combining, subscripts

_ALIASES: dict[str, Callable[..., Any]] = {
    "add": operators.add, "subtract": operators.subtract, "multiply_by": operators.multiply,
    "divide_by": operators.divide, "raise_to_power": operators.power, "mod": operators.mod,
    "divide_by_int": operators.floor_divide, "equals": operators.eq, "is_greater_than": operators.gt,
    "is_less_than": operators.lt, "is_weakly_greater_than": operators.ge, "is_weakly_less_than": operators.le,
    "and": operators.and_, "or": operators.or_, "not": operators.not_, "is_in": operators.is_in,
    "extract": subscripts.take, "extract2": subscripts.item, "multiply_by_matrix": algebra.product,
    "set_colnames": shapes.set_column_names, "set_rownames": shapes.set_row_names,
    "set_names": combining.set_names,
}  # fmt: skip

for _name, _function in _ALIASES.items():
    _python = f"magrittr.{_name}{'_' * (_name in ('and', 'or', 'not'))}"
    r_function(f"magrittr::{_name}", python=_python, keeps=True)(_function)
