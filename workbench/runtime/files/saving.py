"""`saveRDS`, `save` and their readers, which take R's files as well as those that a port wrote."""

from typing import Any

from workbench.core.errors import InputError
from workbench.core.files import whole_file
from workbench.runtime.errors import Unsupported
from workbench.runtime.files import arguments, r_data, store, streams
from workbench.runtime.files.columns import Kinds, check_kinds
from workbench.runtime.objects import is_frame
from workbench.runtime.registry import r_function
from workbench.runtime.roles import InputFile, OutputFile
from workbench.runtime.values import Labels

_OWN_FORM = "The file has the workbench's own form, which later ports read and R does not."
_ZONES = "A time is that on the clock in its own zone. Functions, calls and environments cannot be used."


def _write(file: Any, value: Any, *, is_workspace: bool) -> None:
    path = streams.output_path(file)
    content = store.packed(value, is_workspace=is_workspace, label=path.name)
    with whole_file(path) as scratch:
        scratch.write_bytes(content)


@r_function("base::saveRDS", gives="nothing", invisible=True, effect="writes", differs=_OWN_FORM)
def save_object(
    object: Any, file: OutputFile = "", ascii: Any = None, version: Any = None, compress: Any = None
) -> None:
    _write(file, object, is_workspace=False)


@r_function("readr::write_rds", gives="same", invisible=True, effect="writes", keeps=True, differs=_OWN_FORM)
def write_rds(
    x: Any, file: OutputFile = None, compress: Any = None, version: Any = None, *, path: OutputFile = None
) -> Any:
    _write(path if file is None else file, x, is_workspace=False)
    return x


@r_function(
    "base::save", gives="nothing", invisible=True, effect="writes", labels="symbols", differs=_OWN_FORM
)
def save_variables(
    *values: Any,
    file: OutputFile,
    list: Any = None,
    ascii: Any = None,
    version: Any = None,
    envir: Any = None,
    compress: Any = None,
    compression_level: Any = None,
    tags: list[str],
) -> None:
    arguments.refuse("save", list=list is not None, envir=envir is not None)
    if not all(tags):
        raise Unsupported("save() needs its variables by their bare names.")
    _write(file, {str(name): value for name, value in zip(tags, values, strict=True)}, is_workspace=True)


def _read(file: Any, names: tuple[str, ...] | None) -> Any:
    """One object, or with `names` a workspace, of which only those variables need be made."""
    from workbench.data.read.r_values import read_saved

    path = streams.input_path(file)
    if store.is_ours(path):
        value, is_workspace = store.unpacked(path)
    else:
        root = read_saved(path, "read")
        if is_workspace := root.type.name == "LIST":
            wanted = [(name, each) for name, each in root.members if name in (names or ()) or names == ()]
            value = {name: r_data.value_of(each, root) for name, each in wanted}
        else:
            value = r_data.value_of(root)
    if is_workspace != (names is not None):
        writer, reader = ("save", "load") if is_workspace else ("saveRDS", "readRDS")
        raise InputError(f"'{path}' was written by {writer}(). Read it with {reader}().")
    return value


@r_function("base::readRDS", "readr::read_rds", differs=_ZONES)
def read_object(file: InputFile, *, types: Kinds = None) -> Any:
    value = _read(file, None)
    if isinstance(value, store.Absent):
        raise Unsupported(f"Cannot read '{streams.label_of(file)}'. {value.reason}")
    return check_kinds(value, types, streams.label_of(file)) if is_frame(value) else value


@r_function("base::load", invisible=True, keeps=True, differs=_ZONES)
def load_variables(file: InputFile, *names: str, verbose: bool = False) -> Any:
    """The values of these variables, or the one value. With no names, the names, as R gives them."""
    arguments.refuse("load", verbose=verbose)
    found = _read(file, names)
    if not names:
        return Labels.of(list(found))
    # R minds a variable that a file lacks only when it is used. `save.image` in a port leaves out functions.
    label = streams.label_of(file)
    values = [found.get(name, store.Absent(f"'{label}' holds no variable '{name}'.")) for name in names]
    return values[0] if len(names) == 1 else tuple(values)
