"""Which files in a folder the workbench wrote, and so may replace.

Each run lists its files and their hashes in the folder's manifest. Releases 0.1.0 and 0.2.0 kept none,
so their files are known by their content.
"""

import hashlib
import json
import re
import zipfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

MANIFEST = ".written-by-workbench.json"
_FORMAT, _VERSION = "actuarial-workbench files", 1

# Each kind of model's predictions begin with one of these runs of columns, but for a Tweedie tariff's.
_PREDICTIONS = (
    "mean,link",
    "parameter,mean,variance",
    "premium,frequency,severity",
    "premium,p_claim",
    "p_claim,var",
    "alpha,mean,p_exceed",
    "pdf,cdf",
)
_SIGNATURES = {
    "model.json": rb'\{\s*"format": ?"actuarial-workbench model"',
    "report.html": rb'<!DOCTYPE html>\s*<html lang="en">\s*<head>\s*<meta charset="utf-8">'
    rb'\s*<meta name="viewport"[^>]*>\s*<meta http-equiv="Content-Security-Policy" '
    rb"content=.default-src 'none'; img-src data:; style-src 'unsafe-inline'.>",
    "junit.xml": rb'<\?xml[^>]*>\s*<testsuites>\s*<testsuite name="parity" ',
}
_BESIDE_A_MODEL = ("coefficients.csv", "table.csv", "rates.csv", "report.xlsx")
# A run writes its files within moments, so one that is this much younger than the rest has been edited.
_SECONDS_OF_ONE_RUN = 600
_BLOCK = 2**20


def digest(path: Path) -> str:
    """SHA-256 without carriage returns, which git and file transfers add and remove."""
    summed = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            summed.update(block.replace(b"\r", b""))
    return summed.hexdigest()


def holds_predictions(columns: Iterable[str]) -> bool:
    header = f",{','.join(columns)},"
    return any(f",{run}," in header for run in _PREDICTIONS)


class Authorship:
    """What is known of the files in `folder` at this moment. Names are relative, with forward slashes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._listed = _read_manifest(folder / MANIFEST)
        # A migration has always listed its own files, byte for byte.
        listed = _json_object(folder / "parity.json").get("files")
        self._of_migration = _inside(listed) if self._is_sign_off() and isinstance(listed, dict) else {}

    def ours(self) -> list[str]:
        """The files that we wrote, and that nobody has changed since."""
        known = {*self._listed, *self._of_migration, *_SIGNATURES, *_BESIDE_A_MODEL, "parity.json"}
        return sorted(filter(self.is_ours, known))

    def was_ours(self, name: str) -> bool:
        return name in self._listed or name in self._of_migration

    def is_ours(self, name: str) -> bool:
        path = self.folder / name
        try:
            if not path.is_file() or not path.resolve().is_relative_to(self.folder.resolve()):
                return False
            if name in self._listed and digest(path) in self._listed[name]:
                return True
            if name in self._of_migration:
                with path.open("rb") as file:
                    return self._of_migration[name] in (
                        hashlib.file_digest(file, "sha256").hexdigest(),
                        digest(path),
                    )
            return name not in self._listed and self._is_recognised(name)
        except OSError:
            return False

    def manifest(self, fresh: Mapping[str, str], removed: Collection[str]) -> str:
        """The manifest for when the files with the digests `fresh` have come, and those `removed` have gone.

        A replaced file keeps its old digest beside the new, in case the run is killed between the two.
        """
        files = {name: known for name, known in self._listed.items() if (self.folder / name).is_file()}
        before = {name: [digest(self.folder / name)] for name in self.ours()}
        files |= before | {
            name: list(dict.fromkeys([new, *before.get(name, ())])) for name, new in fresh.items()
        }
        kept = {name: files[name] for name in sorted(files) if name not in removed}
        return json.dumps({"format": _FORMAT, "format_version": _VERSION, "files": kept}, indent=1) + "\n"

    def _is_recognised(self, name: str) -> bool:
        path = self.folder / name
        if name in _SIGNATURES:
            return re.match(_SIGNATURES[name], _opening(path).lstrip()) is not None
        if name == "parity.json":
            return self._is_sign_off()
        if name not in _BESIDE_A_MODEL or not self.is_ours("model.json"):
            return False
        of_the_run = [self.folder / other for other in ("model.json", "report.html") if self.is_ours(other)]
        if path.stat().st_mtime > max(other.stat().st_mtime for other in of_the_run) + _SECONDS_OF_ONE_RUN:
            return False
        if name == "report.xlsx":
            return _is_our_workbook(path)
        header = _opening(path).decode("utf-8-sig", errors="replace").partition("\n")[0].strip()
        if name == "coefficients.csv":
            return re.match(r"(\w+,)?term,estimate\b", header) is not None
        is_tariff = _json_object(self.folder / "model.json").get("kind") == "tariff"
        if name == "rates.csv":
            return is_tariff and header.startswith("factor,level,")
        columns = header.split(",")
        return holds_predictions(columns) or (is_tariff and columns[-1] == "premium")

    def _is_sign_off(self) -> bool:
        keys = _json_object(self.folder / "parity.json").keys()
        return keys >= {"format_version", "passed"} and not keys.isdisjoint({"workbench", "cases"})


def _read_manifest(path: Path) -> dict[str, list[str]]:
    """Empty if it is damaged or of a later format. Files are then known by their content alone."""
    content = _json_object(path)
    is_known = (content.get("format"), content.get("format_version")) == (_FORMAT, _VERSION)
    files = content.get("files")
    if not is_known or not isinstance(files, dict):
        return {}
    return {name: digests for name, digests in _inside(files).items() if isinstance(digests, list)}


def _inside(files: dict[str, Any]) -> dict[str, Any]:
    """A list can vouch only for files in its own folder."""
    return {
        name: value
        for name, value in files.items()
        if not Path(name).anchor and ".." not in PurePosixPath(name).parts and "\0" not in name
    }


def _json_object(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes()) if path.is_file() else None
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _opening(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_BLOCK)


def _is_our_workbook(path: Path) -> bool:
    """Ours opens with a summary, and says that it is from Excel 2007 until a spreadsheet saves it again."""
    try:
        with zipfile.ZipFile(path) as book:
            properties, sheets = book.read("docProps/app.xml"), book.read("xl/workbook.xml")
    except (zipfile.BadZipFile, KeyError):
        return False
    return b"<AppVersion>12.0000<" in properties and b'<sheets><sheet name="Summary"' in sheets
