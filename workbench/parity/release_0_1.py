"""What the recordings of release 0.1.0 rest on, and what they leave unproved.

A team that has removed R cannot record again, so what its R files answered still counts as R's answer.
"""

from dataclasses import replace

from workbench.compare.materiality import DEFAULT_MATERIALITY, limit_excuses
from workbench.compare.verdicts import Comparison, percent

METHOD_NOTE = "This recording is from release 0.1.0, so the answer is that of its R files."
USER_NOTE = (
    "This recording is from release 0.1.0. It did not hash a file that R read under a computed name or from "
    "another folder, unless 'depends' lists it. Nor did it keep numbered row labels, a table's groups or "
    "the script's own seed. Record again to cover these."
)

R_FILES = {
    "premium": {
        "R source": "ef7591e2ba73cca2e6cbdb6e13ab3cfcade711078fe9941259780d44a1f52c11",
        "R driver": "bc859b83b00018ef252e63c067c90d6498bb33c061a25d2a91b2c677adafe2e5",
    },
    "quantile": {
        "R source": "e9a4fcad8bdbc12794033d25ae118a5adcf29eedfd6cbaf7b8d042082b767057",
        "R driver": "12536ee5d36271d24d6971cf2eb6306996546578eb94dc301efe6b4806a4082c",
    },
    "density": {
        "R source": "4dac67e3964ce530e3036bc75181bae3d1c90ff4e3590e3d940d899a65aa7d08",
        "R driver": "74fc690c10d783679c59f5ce89961843170cc5080613483955ec0a7c18eeaee6",
    },
    "glm": {
        "R source": "b6ae5fd4145197b14e8a3d1fbe50cf8a0bbe2004a99ccb8ff524cb761e1e6226",
        "R driver": "8aa0c463e7f14e061402755613b70fb3413f0ac50fb25568a970c70ea0d82134",
    },
    "tail": {
        "R source": "0c146ca1b668e7d3266032250432e39136d2d77773dbef451be91d4ef407b618",
        "R driver": "0bbc417b659b021ab689cb61ee5aeeefed33b9d334ca62c05792100c0f49c909",
    },
}


def as_signed_off(comparison: Comparison) -> Comparison:
    """That release put no limit on an excuse. What passed then still passes, and says if it is material."""
    limited = limit_excuses(comparison)
    if limited.verdict.passes or not comparison.verdict.passes:
        return limited
    cause = (
        f"The difference is beyond today's materiality of {percent(DEFAULT_MATERIALITY)}, and passes because "
        "release 0.1.0, which made the recording, had none. Give --materiality to set one."
    )
    return replace(comparison, cause=cause)
