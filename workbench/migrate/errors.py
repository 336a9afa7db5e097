"""The script's errors, and whether a result can have been touched by each."""

from workbench.migrate.emit.port import Port
from workbench.migrate.inventory import Inventory
from workbench.migrate.journal import Journal, Step

# The script's own guards, and statements that could have defined or changed anything.
_NEVER_HARMLESS = {"stop", "stopifnot", "set.seed", "RNGversion", "RNGkind", "options", "attach", "detach"}
# These change the script's variables from inside a function too.
_REACH_OUTSIDE = {
    "<<-", "assign", "list2env", "source", "load", ":=", "set", "setnames", "setorder", "setkey",
    "setattr", "setnafill",
}  # fmt: skip


def harmless_errors(journal: Journal, inventory: Inventory, port: Port) -> list[Step]:
    """Failed steps that the script went on after, which fit nothing and set nothing that a result needs."""
    lost_a_model = {step for _, step in inventory.failed.values()}
    holders = {model.path[0] for model in inventory.models if model.path}
    plots = {statement.key for statement in port.statements if statement.is_plot}
    bodies = {name: step.names for step in journal.steps if "function" in step.names for name in step.sets}
    harmless, needed = [], set(holders)
    for step in reversed(journal.steps):
        mentioned = {*step.names, *(name for called in step.names for name in bodies.get(called, ()))}
        if not step.error:
            needed |= set() if step.key in plots else mentioned
            continue
        matters = (
            (journal.stopped and step is journal.steps[-1])
            or step.was_to_fit
            or step in lost_a_model
            or any(step.covers(site.place) for site in inventory.idle)
            or _NEVER_HARMLESS & set(step.names)
            or _REACH_OUTSIDE & mentioned
            or needed & set(step.sets)
        )
        if step.excused or not matters:
            harmless.append(step)
    return harmless[::-1]
