"""Changing which variables a table has, and what is known about them: labels, formats and `tsset`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from arfimax.stata.helpers.time_series import panel_name, time_name, tsset
from arfimax.stata.helpers.values import Value

_DESCRIPTIONS = ("formats", "variable_labels", "value_labels", "written")


def _described(data: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """Move each description to the new name of its variable, and forget those of variables that are not named."""
    for key in _DESCRIPTIONS:
        data.attrs[key] = {names[name]: item for name, item in data.attrs.get(key, {}).items() if name in names}
    return data


def keep(data: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return the data with only these variables. Without its time or panel variable it is no longer `tsset`."""
    kept = _described(data[[name for name in data if name in names]].copy(), {name: name for name in names})
    return kept if {time_name(data), panel_name(data)} <= {*names, None} else tsset(kept, None)


def drop(data: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return the data without these variables."""
    return keep(data, [name for name in data if name not in names])


def rename(data: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """Return the data with variables renamed."""
    every = {name: names.get(name, name) for name in data}
    renamed = _described(data.rename(columns=every), every)
    renamed.attrs["tsset"] = {role: every[name] for role, name in data.attrs.get("tsset", {}).items()}
    return renamed


def _describe(data: pd.DataFrame, key: str, items: Mapping[str, object]) -> None:
    data.attrs[key] = {name: item for name, item in {**data.attrs.get(key, {}), **items}.items() if item}


def label(data: pd.DataFrame, name: str, text: str) -> None:
    """Label a variable. Graphs show the label in place of the name."""
    _describe(data, "variable_labels", {name: text})


def label_values(data: pd.DataFrame, name: str, labels: Mapping[int, str]) -> None:
    """Give the values of a variable texts, which `listing` and `export_delimited` show."""
    _describe(data, "value_labels", {name: dict(labels)})


def set_format(data: pd.DataFrame, names: Sequence[str], spec: str) -> None:
    """Give variables a display format, such as "%9.2f" or "%tq"."""
    _describe(data, "formats", dict.fromkeys(names, spec))


def encode(data: pd.DataFrame, source: str, name: str) -> pd.DataFrame:
    """Return the data with a variable that numbers the texts of another from 1, in alphabetical order."""
    codes, texts = pd.factorize(data[source].mask(data[source] == ""), sort=True)
    coded = data.copy()
    coded[name] = np.where(codes < 0, np.nan, codes + 1)
    label_values(coded, name, dict(enumerate(texts, 1)))
    return coded


def columns(data: pd.DataFrame, values: Mapping[str, Value]) -> pd.DataFrame:
    """Return a table of the values, on the rows of the data and with its labels and formats."""
    table = pd.DataFrame(values, index=data.index)
    table.attrs = data.attrs
    return table


def filled(data: pd.DataFrame, values: Value, where: Value = True) -> pd.Series:
    """Return a variable that holds the values in its first rows, or in the first of those marked by `where`."""
    places = np.flatnonzero(np.broadcast_to(where, len(data)))[: len(values)]
    found = np.full(len(data), np.nan)
    found[places] = np.asarray(values)[: len(places)]
    return pd.Series(found, index=data.index)
