"""Options that several commands share, and the parsing of lists."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from workbench.core.errors import InputError

Loss = Annotated[str, typer.Option(metavar="COL", help="The column of losses.")]
Factors = Annotated[str, typer.Option(metavar="A,B", help="The rating factors.")]
Exposure = Annotated[str | None, typer.Option(metavar="COL", help="The column of years at risk.")]
Continuous = Annotated[
    str, typer.Option(metavar="A,B", help="Numeric factors that get a slope, not an effect for each value.")
]
BaseLevels = Annotated[
    str, typer.Option("--base", metavar="A=2,B=x", help="Reference levels. The default is each first level.")
]
MissingCode = Annotated[
    float | None, typer.Option(metavar="X", help="A number that means 'missing' in the factors, such as -9.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON, for scripts.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to share the work with.")
]
OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")]
RVersion = Annotated[
    str | None,
    typer.Option(metavar="X.Y", help="Give the numbers of this R, such as 4.5. The default is 4.2."),
]
RSource = Annotated[Path | None, typer.Option(metavar="FILE", help="Your own R file, in place of legacy_r.")]


@dataclass(frozen=True)
class Run:
    """What every fitting command takes."""

    out: OutFolder = Path("out")
    set: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=EXPR",
            help='Make or change a column in R\'s words, as in "loss = pmax(loss, 0)". Repeatable.',
        ),
    ] = None
    subset: Annotated[
        list[str] | None,
        typer.Option(metavar="EXPR", help='Fit only these rows, as in "exposure > 0". Repeatable.'),
    ] = None
    pool_below: Annotated[
        int | None, typer.Option(metavar="N", help="Make one level of those with fewer than N claims.")
    ] = None
    seed: Annotated[int, typer.Option(help="The seed of everything random.")] = 0
    jobs: Annotated[int | None, typer.Option(help="How many cores to use. The default is all.")] = None
    scheduler: Scheduler = None
    as_json: AsJson = False
    against_r: Annotated[bool, typer.Option("--against-r", help="Run the job in R too, and compare.")] = False
    r_version: RVersion = None
    r_source: RSource = None
    r_timeout: Annotated[float, typer.Option(metavar="SECONDS", help="R's time limit.")] = 3600.0
    materiality: Annotated[
        float,
        typer.Option(metavar="SHARE", help="How far an explained difference from R may move a money figure."),
    ] = 0.01

    # No option: a command adds the files that its own options name.
    other_inputs: list[Path] = field(default_factory=list, init=False)

    @property
    def condition(self) -> str | None:
        """Every `--subset` at once: one that is pasted from a refusal must not displace an earlier one."""
        given = self.subset or []
        return " & ".join(f"({each})" if len(given) > 1 else each for each in given) if given else None

    @property
    def prepares(self) -> bool:
        return bool(self.set or self.subset) or self.pool_below is not None


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each parameter that is a dataclass into one option for each of its fields."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    flat = [parameter for name, parameter in own.items() if name not in groups]
    flat += [p for group in groups.values() for p in inspect.signature(group).parameters.values()]

    @wraps(command)
    def run(**values: Any) -> None:
        with _following_r(values.get("r_version")):
            for name, group in groups.items():
                values[name] = group(
                    **{each.name: values.pop(each.name) for each in fields(group) if each.init}
                )
            command(**values)

    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


@contextmanager
def _following_r(version: str | None) -> Iterator[None]:
    """`--r-version` holds for one command, also when a program runs several."""
    if version is None:
        yield
        return
    from workbench.runtime.session import session, use_version

    before = session.versions
    try:
        use_version(version, collation=session.collation)
    except InputError as error:
        raise InputError(f"In --r-version: {error}") from None
    try:
        yield
    finally:
        session.versions = before


def names(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(part) for part in names(text)]
    except ValueError:
        raise InputError(f"{flag} takes numbers separated by commas, not '{text}'.") from None


def number_or_name(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text


def assignments(flag: str, text: str) -> dict[str, str]:
    """`A=2,B=x` as a dict."""
    parts = [part.partition("=") for part in names(text)]
    if not all(equals for _, equals, _ in parts):
        raise InputError(f"{flag} takes NAME=VALUE pairs separated by commas, not '{text}'.")
    return {name.strip(): value.strip() for name, _, value in parts}
