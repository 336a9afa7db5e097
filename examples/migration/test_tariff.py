from pathlib import Path

import workbench

HERE = Path(__file__).parent


def test_young_drivers_are_priced_as_in_r():
    policies = workbench.read_table(HERE / "policies.csv")
    workbench.assert_parity(
        HERE / "tariff.R:price",
        HERE / "tariff.py:price",
        policies[policies["age"] <= 25],
        key="policy",
        rename={"net.premium": "premium"},
    )
