"""A folder of results: four Parquet datasets written part by part, and a note of the run that they belong to."""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

import arfimax
from arfimax._files import atomic_path, write_text
from arfimax.errors import DataError

TABLES = ("params", "forecasts", "failures", "statistics")
MANIFEST = "run.json"

Tables = dict[str, pd.DataFrame]

_SCRATCH = re.compile(r"\.[0-9a-f]{32}\.(parquet|json)")


def claim(out: Any, data: str, settings: Mapping[str, Any], count: int) -> tuple[Path, list[int]]:
    """Make the folder of a run of `count` parts, or recognise it. Return it, and the parts that it still lacks."""
    folder = Path(os.path.expanduser(out)).absolute()
    run = {"arfimax": arfimax.__version__, "data": data, "parts": count, "options": _described(settings)}
    if folder.exists() and not folder.is_dir():
        raise DataError(f"{os.fspath(out)!r} is a file. Give the name of a folder for the results.")
    if (folder / MANIFEST).exists():
        _check_same(out, folder / MANIFEST, run)
    elif folder.exists() and any(not path.name.startswith(".") for path in folder.iterdir()):
        raise DataError(f"The folder {os.fspath(out)!r} holds other files. Give a new or empty one for the results.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_text(folder / MANIFEST, json.dumps(run, indent=2) + "\n")
        for name in TABLES:
            (folder / name).mkdir(exist_ok=True)
    except OSError as error:
        raise DataError(f"Cannot make the folder {os.fspath(out)!r}: {error.strerror or error}.") from error
    return folder, [number for number in range(count) if not _is_complete(folder, number)]


def release(folder: Path) -> None:
    """Remove a run that has no results, so that the corrected call may use the same folder."""
    for name in TABLES:
        for path in part_files(folder, name):
            path.unlink()
        with suppress(OSError):  # it holds something that is not ours
            (folder / name).rmdir()
    (folder / MANIFEST).unlink()


def write_part(folder: Path, number: int, tables: Tables) -> None:
    """Write each table of a part atomically. Writing a part again, as after the loss of a worker, changes nothing."""
    import pyarrow as pa
    from pyarrow import parquet

    if not (folder / MANIFEST).exists():
        raise DataError(f"A worker cannot see the folder {os.fspath(folder)!r}. Use one that all the machines share.")
    for name in TABLES:
        table = pa.Table.from_pandas(tables[name], preserve_index=False, nthreads=1)
        # Arrow gives no type to text of which there are no rows, and readers take the types from the first part.
        fields = [item.with_type(pa.string()) if pa.types.is_null(item.type) else item for item in table.schema]
        with atomic_path(_path(folder, name, number)) as scratch:
            parquet.write_table(table.cast(pa.schema(fields, table.schema.metadata)), scratch)


def part_files(folder: Path, name: str) -> list[Path]:
    return sorted((folder / name).glob("part-*.parquet"))


def row_count(path: Path) -> int:
    from pyarrow import parquet

    return int(parquet.read_metadata(path).num_rows)


def sweep(folder: Path) -> None:
    """Remove the scratch files of runs that were killed while they wrote."""
    for path in (*folder.glob(".*"), *folder.glob("*/.*")):
        if _SCRATCH.fullmatch(path.name):
            path.unlink(missing_ok=True)


def digest(*tables: Any) -> str:
    """Return a fingerprint of the contents of tables, indexes and arrays."""
    total = hashlib.sha256()
    for table in tables:
        if isinstance(table, pd.DataFrame | pd.Series | pd.Index):
            hashes = pd.util.hash_pandas_object(table, index=False) if table.size else pd.Series([], dtype=np.uint64)
            total.update(hashes.to_numpy().tobytes())
        else:
            total.update(repr(table.tolist() if isinstance(table, np.ndarray) else table).encode())
    return total.hexdigest()


def _path(folder: Path, name: str, number: int) -> Path:
    return folder / name / f"part-{number:06d}.parquet"


def _is_complete(folder: Path, number: int) -> bool:
    """Open each file, since a machine that lost power can leave one that is named but empty."""
    try:
        return all(row_count(_path(folder, name, number)) >= 0 for name in TABLES)
    except (OSError, ValueError):
        return False


def _check_same(out: Any, manifest: Path, run: Mapping[str, Any]) -> None:
    try:
        old = json.loads(manifest.read_text(encoding="utf-8"))
        before, now = dict(old["options"]), run["options"]
        changed = [name for name in {**before, **now} if before.get(name) != now.get(name)]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise DataError(f"{os.fspath(manifest)!r} is not a record of a run. Give a new folder.") from None
    if changed:
        name = changed[0]
        other = f"other options ({name} was {str(before.get(name))[:80]}, and is now {str(now.get(name))[:80]})"
    elif old.get("arfimax") != run["arfimax"]:
        other = f"another version of arfimax ({str(old.get('arfimax'))[:20]})"
    elif old != run:
        other = "other data"
    else:
        return
    raise DataError(
        f"The folder {os.fspath(out)!r} holds the results of {other}, which these must not be mixed with. "
        "Give another folder, or delete that one."
    )


def _described(value: Any, depth: int = 0) -> Any:
    """Return JSON values that are the same in every run with the same option, and differ for a different one."""
    inner = partial(_described, depth=depth + 1)
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, pd.DataFrame | pd.Series):
        return digest(value, value.index, list(map(str, getattr(value, "columns", ()))))
    if isinstance(value, np.ndarray | np.generic):
        return inner(value.tolist())
    if isinstance(value, ModuleType | type) or depth > 12:
        return getattr(value, "__name__", type(value).__name__)
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [inner(item) for item in (value if isinstance(value, list | tuple) else sorted(value, key=repr))]
    if isinstance(value, FunctionType):
        installed = str(value.__module__).startswith("arfimax.") or "-packages" in value.__code__.co_filename
        return value.__name__ if installed else f"{value.__name__} {digest(inner(_makings(value)))[:16]}"
    if isinstance(value, CodeType):
        return [value.co_code.hex(), list(value.co_names), inner(value.co_consts)]
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, MethodType):
        return inner([value.__func__, value.__self__])
    text = repr(value)
    return [type(value).__name__, inner(getattr(value, "__dict__", None))] if " at 0x" in text else text


def _makings(function: FunctionType) -> list[Any]:
    """Return the code of a user's function, and the values that it takes from around it."""
    code, outer = function.__code__, function.__globals__
    used = {name: outer[name] for name in code.co_names if name in outer and outer[name] is not function}
    cells = [cell.cell_contents for cell in function.__closure__ or () if cell.cell_contents is not function]
    return [code, function.__defaults__, function.__kwdefaults__, cells, used]
