"""`C`, which chooses a factor's contrasts, and the `contr.*` matrices that it can be given."""

from dataclasses import replace

import numpy as np

from workbench.runtime import coercion, limits
from workbench.runtime.contrasts import Contrast
from workbench.runtime.registry import Setting, WholeValue, r_function
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers, Vector


@r_function("C", safe=True)
def with_contrast(
    object: Vector, contr: WholeValue = None, how_many: int | None = None, *, base: int = 1, setting: Setting
) -> Labels:
    result = coercion.as_factor(object, setting.collation)
    if isinstance(contr, Numbers):
        contrast = Contrast.of(contr.values, contr.names if contr.is_matrix else ())
    else:
        default = "poly" if result.kind == "ordered" else "treatment"
        contrast = Contrast.of(default if contr is None else "".join(coercion.as_labels(contr).levels))
    count = len(result.levels)
    if base != 1 and contrast.kind == "treatment":
        matrix = treatment_matrix(count, base)
        names = [result.levels[int(name) - 1] for name in matrix.names]
        contrast = Contrast.of(matrix.values, names if session.at_least("R", 4, 3) else matrix.names)
    if how_many is not None and how_many < count - 1:
        contrast.check("the factor", count)
        kept = slice(max(how_many, 1))
        contrast = Contrast.of(
            contrast.coding(count).toarray()[:, kept], contrast.suffixes(result.levels)[kept]
        )
    return replace(result, contrast=contrast)


@r_function("contr.treatment", safe=True)
def treatment_matrix(n: int, base: int = 1) -> Numbers:
    if not 1 <= base <= n <= limits.MAX_DEGREE * 10:
        raise ValueError(
            f"'base' must be from 1 to the number of levels, which is at most {limits.MAX_DEGREE * 10:,}"
        )
    others = np.delete(np.arange(n), base - 1)
    return Numbers(np.eye(n)[:, others], names=tuple(str(at + 1) for at in others))


def _enter_contrasts(kind: str) -> None:
    @r_function(f"contr.{kind}", safe=True)
    def matrix(n: int) -> Numbers:
        if not 2 <= n <= limits.MAX_DEGREE * 10:
            raise ValueError(f"it takes from 2 to {limits.MAX_DEGREE * 10:,} levels")
        contrast, levels = Contrast(kind), [str(at + 1) for at in range(n)]
        contrast.check("the factor", n)
        return Numbers(contrast.coding(n).toarray(), names=contrast.suffixes(levels))


for _kind in ("sum", "helmert", "poly", "SAS"):
    _enter_contrasts(_kind)
