"""The folders in which a port is checked. Neither it nor a trial may touch the script's own."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from workbench.migrate.values import Block
from workbench.migrate.watch import mirrored


def lay_out(root: Path, home: Path, files: Mapping[Path, Block], anchor: Path | None = None) -> Path:
    """A copy of the working folder that has only these files. Returns the copy."""
    (data := mirrored(root, home)).mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        for place in (mirrored(root, path), *also_sought_in(data, path, home, anchor)):
            place.parent.mkdir(parents=True, exist_ok=True)
            place.write_bytes(content.read())
    return data


def also_sought_in(data: Path, path: Path, home: Path, anchor: Path | None) -> list[Path]:
    """A port looks for a file that the script names by its whole path inside the folder that it is given."""
    if anchor and anchor != home and path.is_relative_to(anchor):
        return [data / path.relative_to(anchor)]
    return [] if path.is_relative_to(home) else [data.joinpath(*path.parts[1:])]


def as_it_was(
    root: Path, home: Path, earlier: Mapping[Path, Block | None], inputs: Sequence[Path], anchor: Path | None
) -> Path:
    """The working folder as R found it. `earlier` has what each changed file held, or None if it is new.

    Otherwise a port would find R's results, and add to the lines that R added.
    """
    if not earlier:
        return home
    holders = {parent for path in (*earlier, home / "any") for parent in path.parents}
    for folder in holders:
        (copy := mirrored(root, folder)).mkdir(parents=True, exist_ok=True)
        with suppress(OSError):
            for entry in folder.iterdir():
                if entry not in holders and entry not in earlier:
                    _link(entry, copy / entry.name, may_copy=folder.is_relative_to(home))
    for path, content in earlier.items():
        if content:
            mirrored(root, path).write_bytes(content.read())
    data = mirrored(root, home)
    for path in (*inputs, *(path for path, content in earlier.items() if content)):
        for place in also_sought_in(data, path, home, anchor):
            # Never through a link, which leads to the user's own folders.
            if not place.exists() and place.resolve().is_relative_to(root.resolve()):
                place.parent.mkdir(parents=True, exist_ok=True)
                _link(mirrored(root, path) if path in earlier else path, place, may_copy=True)
    return data


def _link(source: Path, link: Path, *, may_copy: bool) -> None:
    try:
        link.symlink_to(source, source.is_dir())
    except OSError:
        # Windows lets few users make links.
        if may_copy:
            (shutil.copytree if source.is_dir() else shutil.copyfile)(source, link)
