"""Saving a fit as versioned JSON, and loading it. Nothing in a file is ever run."""

import hashlib
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from arfimax import __version__
from arfimax._files import write_text
from arfimax.data.saving import (
    design_from_json,
    design_to_json,
    floats_from_json,
    floats_to_json,
    require,
    texts,
    typed,
)
from arfimax.errors import ArfimaxError, DataError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.specification import specify
from arfimax.models.fit import Fit

FORMAT = "arfimax fit"
VERSION = 1
MAX_BYTES = 2**30

_MALFORMED = (ArithmeticError, AttributeError, LookupError, OSError, RuntimeError, TypeError, ValueError)


def save(fit: Fit, path: str | os.PathLike[str]) -> None:
    """Write a fit, atomically."""
    estimate = fit._estimate
    body = {
        "model": estimate.specification.family,
        "options": estimate.specification.options(),
        "estimate": _estimate_to_json(estimate),
        "notes": list(fit._search_notes),
        "candidates": None if fit._candidates is None else _frame_to_json(fit._candidates),
        "design": design_to_json(estimate.design),
    }
    head = {"format": FORMAT, "version": VERSION, "written_by": f"arfimax {__version__}"}
    text = _compact(head | {"sha256": checksum(body), "fit": body})
    if len(text) >= MAX_BYTES:
        raise DataError(
            f"The fit takes {len(text):,} bytes, past the limit of {MAX_BYTES:,}. Pickle it, or use less data."
        )
    write_text(_path(path), text + "\n")


def load(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that `Fit.save` wrote. It does all that the original did, and gives the same numbers.

    Parameters
    ----------
    path : str or path

    Raises
    ------
    DataError
        If the file is absent, truncated, changed since it was saved, not a saved fit, or from a newer release.
    """
    try:
        return _fit_from_json(_body(_document(_path(path))))
    except DataError as error:
        raise DataError(f"Cannot load {os.fspath(path)!r}: {error}") from error.__cause__


def checksum(body: Any) -> str:
    """Return a digest that does not depend on how the JSON is laid out."""
    return hashlib.sha256(_compact(body, sort_keys=True).encode()).hexdigest()


def _compact(value: Any, sort_keys: bool = False) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"), sort_keys=sort_keys)


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise SpecificationError(f"The path must be text or a Path, not {path!r}.")
    return Path(os.path.expanduser(path))


def _document(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            # Look at the start first, so that a large foreign file is refused at once.
            content = file.read(4096)
            if not content.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").startswith(b"{"):
                raise DataError(
                    f"it is {'not a saved fit' if content else 'empty'}. Write one with fit.save or --save."
                )
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise DataError(f"it is larger than the limit of {MAX_BYTES:,} bytes.")
            while len(content) <= MAX_BYTES and (more := file.read(2**26)):
                content += more
    except OSError as error:
        raise DataError(f"{error.strerror or error}.") from error
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise DataError("it is not whole JSON, and may have been cut short. Copy or save it again.") from error


def _body(document: Any) -> Any:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DataError(
            "it is JSON, but not a saved fit. Write one with fit.save or --save; --json only prints results."
        )
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise DataError(f"its format is version {version}, and this release reads up to {VERSION}. Upgrade arfimax.")
    try:
        intact = version == VERSION and document.get("sha256") == checksum(document["fit"])
    except (KeyError, ValueError, RecursionError):
        intact = False
    if not intact:
        raise DataError("it is damaged, or was edited after it was saved. Copy or save it again.")
    return document["fit"]


def _fit_from_json(body: Any) -> Fit:
    try:
        with np.errstate(all="raise", under="ignore"):
            candidates = None if body["candidates"] is None else _frame_from_json(body["candidates"])
            return Fit(_estimate_from_json(body), candidates, texts(body["notes"]))
    except (ArfimaxError, *_MALFORMED) as error:
        problem = str(error) if isinstance(error, ArfimaxError) else "an entry is absent or of the wrong kind"
        raise DataError(f"it is malformed ({problem.rstrip('.')}). Save it again.") from error


def _estimate_to_json(estimate: Estimate) -> dict[str, Any]:
    return {
        "names": list(estimate.names),
        "modes": floats_to_json(estimate.modes),
        "reported": int(estimate.reported),
        "home": None if estimate.home is None else int(estimate.home),
        "sigma2": float(estimate.sigma2),
        "nobs": int(estimate.nobs),
        "df": int(estimate.df),
        "converged": bool(estimate.converged),
        "iterations": int(estimate.iterations),
        "redundant": list(estimate.redundant),
        "covariance": floats_to_json(estimate.covariance),
    }


def _estimate_from_json(body: Any) -> Estimate:
    saved, names = body["estimate"], texts(body["estimate"]["names"])
    covariance = floats_from_json(saved["covariance"], len(names), len(names))
    covariance.setflags(write=False)
    estimate = Estimate(
        design_from_json(body["design"]),
        specify(body["model"], **body["options"]),
        names,
        floats_from_json(saved["modes"], len(saved["modes"]), len(names) + 1),
        typed(saved["reported"], int),
        typed(saved["home"], int, type(None)),
        typed(saved["sigma2"], float),
        typed(saved["nobs"], int),
        typed(saved["df"], int),
        typed(saved["converged"], bool),
        typed(saved["iterations"], int),
        texts(saved["redundant"]),
        known_covariance=covariance,
    )
    _check(estimate)
    return estimate


def _check(estimate: Estimate) -> None:
    """Refuse numbers that no fit of this model to this design could have."""
    posed, rows = estimate.posed, range(len(estimate.modes))
    dropped = set(estimate.redundant).difference(estimate.names)
    require(set(estimate.redundant) <= {*estimate.design.names, "const"}, "it drops an unknown regressor")
    require(estimate.names == tuple(name for name in posed.names if name not in dropped), "its parameters are misnamed")
    require(estimate.reported in rows and estimate.home in (*rows, None), "it reports an unknown maximum")
    require(np.abs(estimate.modes[:, 1:]).max(initial=0) < 1e300 and not math.isnan(estimate.llf), "a value is missing")
    require(not estimate.orders.fractional or abs(estimate.coefficients[-1]) < 0.5, "d is out of range")
    require(estimate.sigma2 >= 0 and not (np.diag(estimate.covariance) < 0).any(), "a variance is negative")
    require(estimate.nobs == posed.problem.nobs and 0 <= estimate.df <= len(estimate.names), "its counts do not agree")


def _frame_to_json(frame: pd.DataFrame) -> dict[str, Any]:
    plain_index = frame.index.equals(pd.RangeIndex(len(frame))) and frame.index.name is None
    return {
        "index": None if plain_index else _column_to_json(frame.index.to_series()),
        "columns": [_column_to_json(column) for _, column in frame.items()],
    }


def _column_to_json(column: pd.Series) -> list[Any]:
    kind = column.dtype.kind if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fib" else "O"
    cells = (
        floats_to_json(column.to_numpy()) if kind == "f" else column.astype(object).where(column.notna(), None).tolist()
    )
    return [column.name, kind, cells]


def _frame_from_json(saved: Any) -> pd.DataFrame:
    frame = pd.concat([_column_from_json(*column) for column in saved["columns"]], axis=1)
    return frame if saved["index"] is None else frame.set_axis(pd.Index(_column_from_json(*saved["index"])))


def _column_from_json(name: Any, kind: str, cells: Any) -> pd.Series:
    values = [tuple(cell) if isinstance(cell, list) else cell for cell in typed(cells, list)]
    dtype = {"f": float, "i": np.int64, "b": bool, "O": None}[kind]
    return pd.Series(values if dtype is None else np.array(values, dtype), name=typed(name, str, type(None)))
