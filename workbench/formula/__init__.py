"""R's expressions and model formulas, from text to terms to columns. Nothing in them is run as code.

`language` parses, `terms` expands a formula, `evaluation` works out its variables with the R functions in
`functions`, and `frame` and `spec` turn those into a `design`.
"""

from workbench.formula.design import Block, Design
from workbench.formula.expression import Expression, evaluate, rows_where
from workbench.formula.frame import ModelFrame, model_frame
from workbench.formula.language.deparse import deparse, quote_name, quote_text
from workbench.formula.language.parser import parse
from workbench.formula.language.syntax import Argument, Call, Constant, Name, Node, Number, Text
from workbench.formula.names import canonical, known_functions, names_in, split_assignment, unknown_functions
from workbench.formula.partitions import learn_spec
from workbench.formula.spec import DesignSpec
from workbench.formula.terms import Formula, unknown_variables
from workbench.formula.variables import Variable
from workbench.runtime.contrasts import Contrast
from workbench.runtime.values import Labels, Numbers

__all__ = [
    "Argument", "Block", "Call", "Constant", "Contrast", "Design", "DesignSpec", "Expression", "Formula",
    "Labels", "ModelFrame", "Name", "Node", "Number", "Numbers", "Text", "Variable", "canonical", "deparse",
    "evaluate", "known_functions", "learn_spec", "model_frame", "names_in", "parse", "quote_name",
    "quote_text", "rows_where", "split_assignment", "unknown_functions", "unknown_variables",
]  # fmt: skip
