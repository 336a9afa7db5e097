"""The script's models as a person would count them: each with a name and its final coefficients."""

from dataclasses import dataclass, field
from typing import Any

from workbench.migrate.journal import Fit, Holding, Journal, Place, Site, Step
from workbench.runtime.collecting import numbered, safe_stem


@dataclass(frozen=True, eq=False)
class Edit:
    """A statement that overwrote coefficients, and what R's model answered after it."""

    place: Place
    answer: dict[str, Any]


@dataclass(eq=False)
class ScriptModel:
    """`path` is where the script first kept it. A copy whose coefficients were changed has a `made_at`."""

    fit: Fit
    step: Step
    path: tuple[str, ...] = ()
    name: str = ""
    edits: list[Edit] = field(default_factory=list)
    made_at: Place | None = None

    @property
    def place(self) -> Place:
        return self.made_at or self.fit.place

    @property
    def last(self) -> dict[str, Any]:
        """R's answer for the model as it ends up."""
        return self.fit.details | (
            self.edits[-1].answer if self.edits else self.fit.details.get("answer", {})
        )


@dataclass
class Inventory:
    """`failed` are calls in statements that stopped with an error. `idle` are those that gave no model."""

    models: list[ScriptModel] = field(default_factory=list)
    failed: dict[str, tuple[Site, Step]] = field(default_factory=dict)
    idle: list[Site] = field(default_factory=list)


def take_inventory(journal: Journal) -> Inventory:
    inventory = Inventory()
    holders: dict[tuple[str, ...], ScriptModel] = {}
    for step in journal.steps:
        inventory.models += [ScriptModel(fit, step) for fit in step.fits]
        for holding in step.holdings:
            if model := _held_model(inventory.models, holders, step, holding):
                holders[holding.path] = model

    failed = _sort_sites(journal, inventory)
    stems = [_stem(model.path, model.fit) for model in inventory.models]
    names = numbered([*stems, *(_stem((), site) for site, _ in failed)])
    for model, name in zip(inventory.models, names, strict=False):
        model.name = name
    inventory.failed = dict(zip(names[len(stems) :], failed, strict=True))
    return inventory


def _held_model(
    models: list[ScriptModel], holders: dict[tuple[str, ...], ScriptModel], step: Step, holding: Holding
) -> ScriptModel | None:
    alike = [model for model in models if model.fit.key == holding.key]
    unclaimed = [model for model in alike if model.step is step and not model.path]
    named = [held for path, held in holders.items() if path[0] in step.names and held in alike]
    before = holders.get(holding.path)
    if unclaimed:
        # A search that changes nothing is like the fit that it began from. A list takes its fits in order.
        assigned = [model for model in unclaimed if (model.fit.target,) == holding.path]
        model = (assigned or unclaimed)[-1 if len(holding.path) == 1 else 0]
    elif before in alike and not any(fit.key == holding.key for fit in step.fits):
        model = before
    elif alike:
        model = (named or alike)[-1]
    else:
        return None
    model.path = model.path or holding.path
    edited = holding.edited
    if edited is None and model.edits and model.path == holding.path:
        # The script has put the fitted coefficients back.
        edited = model.fit.details | model.fit.details.get("answer", {})
    if edited is None or (model.edits and _are_alike(model.edits[-1].answer, edited)):
        return model
    if model.path != holding.path:
        model = ScriptModel(model.fit, step, holding.path, edits=list(model.edits), made_at=holding.place)
        models.append(model)
    model.edits.append(Edit(holding.place, edited))
    return model


def _are_alike(one: dict[str, Any], other: dict[str, Any]) -> bool:
    # As text, NaN equals NaN.
    return repr(one.get("estimates")) == repr(other.get("estimates"))


def _sort_sites(journal: Journal, inventory: Inventory) -> list[tuple[Site, Step]]:
    """Fill in the idle sites, and return those whose statement failed, once for each time that it did."""
    failed = []
    errors = [step for step in journal.steps if step.error and not step.excused]
    for site in dict.fromkeys(journal.sites):
        lost = [step for step in errors if _was_to_fit(step, site)]
        failed += [(site, step) for step in lost]
        has_run = any(model.fit.place == site.place for model in inventory.models)
        # update() is also for formulas, so a call of it that gave no model says nothing.
        if not lost and not has_run and site.fitter != "update":
            inventory.idle.append(site)
    return failed


def _was_to_fit(step: Step, site: Site) -> bool:
    if any(fit.place == site.place and fit.fitter == site.fitter for fit in step.fits):
        return False
    return site.owner in step.names if site.owner else step.covers(site.place) and site.fitter in step.names


def _stem(path: tuple[str, ...], call: Fit | Site) -> str:
    """A model with no variable is named by its line."""
    return safe_stem(path, call.target or f"{call.fitter}_line_{call.place.line}")
