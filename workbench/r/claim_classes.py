"""The authors' `insurance` program, for scripts that source it. A port calls the workbench's own fit."""

from collections.abc import Mapping
from typing import Any

from workbench.methods.premium import r_names
from workbench.runtime.objects import parts_of
from workbench.runtime.registry import r_function

r_function("insurance::insurance", native=True, gives="model")(r_names.insurance)
r_function("insurance::scale.insurance", native=True, gives="table")(r_names.scale_insurance)
r_function("insurance::predict.insurance", native=True)(r_names.predict_insurance)


@parts_of.register(r_names.InsuranceModel)
@parts_of.register(r_names.InsurancePrediction)
def _parts(value: object) -> Mapping[str, Any]:
    return {name.replace("_", "."): part for name, part in vars(value).items()}
