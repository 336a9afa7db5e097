"""A case file and a recording of format 1, which every later release must open.

A team that has removed R cannot record again. So never record `stored/` again, nor edit its case, data or R:
if this fails, the reader, the bridge's encoding or a hash has changed, and the change needs a migration.
"""

import gzip
import json
from pathlib import Path

from workbench import check_parity

STORED = Path(__file__).with_name("stored")


def test_a_recorded_case_of_format_1_passes_without_r(without_r, tmp_path):
    recording = json.loads(gzip.decompress((STORED / "recordings/v1/renewal.json.gz").read_bytes()))
    assert recording["format_version"] == 1

    without_r()
    result = check_parity(STORED / "v1.toml")
    assert result.passed, result
    assert result.table().set_index("stage")["values"].to_dict() == {
        **{
            f"policies.{name}": 4
            for name in ("town", "postcode", "start", "claims", "new", "band", "premium")
        },
        "by.town": 3,
        "grid": 6,
        "limits": 3,
        "seed": 1,
    }
    assert "R warned: rates expire in 2021" in repr(result)
