import json

import numpy as np
import pandas as pd
import pytest

import arfimax as afx
from arfimax.batch import datasets

AR = {"model": "arima", "ar": 1, "steps": 2}


@pytest.mark.parametrize("layout", ["sorted", "by date", "partitioned", "periods", "text", "indexed"])
def test_a_dataset_gives_what_its_table_does(panel, tmp_path, same, layout, monkeypatch):
    panel = pd.concat([panel, panel[:1], panel[-9:].assign(unique_id=None)], ignore_index=True)
    if layout in ("periods", "text"):
        panel["ds"] = panel["ds"].dt.to_period("M") if layout == "periods" else panel["ds"].dt.strftime("%Y-%m")
    if layout == "partitioned":
        panel.to_parquet(tmp_path / "in", partition_cols=["unique_id"], index=False)
    else:
        stored = {"by date": panel.sort_values("ds"), "indexed": panel.set_index(["unique_id", "ds"])}
        stored.get(layout, panel).to_parquet(tmp_path / "in", row_group_size=70)
    monkeypatch.delattr(datasets.Parquet, "whole")
    same(afx.fit_many(tmp_path / "in", out=tmp_path / "out", **AR), expected := afx.fit_many(panel, **AR))
    assert len(expected.failures) == 2
    assert len(pd.read_parquet(tmp_path / "out" / "forecasts")) == 10
    assert len(pd.read_parquet(tmp_path / "out" / "failures")) == 2


def test_a_second_run_does_only_what_is_missing(panel, tmp_path, same):
    first = afx.fit_many(panel, out=tmp_path, **AR)
    same(first, afx.fit_many(panel, **AR))
    (tmp_path / "params/part-000001.parquet").unlink()
    (tmp_path / "forecasts/part-000004.parquet").write_bytes(b"")
    (scratch := tmp_path / f"params/.{32 * 'a'}.parquet").write_bytes(b"PAR1")
    files = {path: path.stat().st_ino for path in sorted(tmp_path.glob("statistics/*"))}
    second = afx.fit_many(panel, out=tmp_path, workers=2, **AR)
    same(first, second)
    assert [path.stat().st_ino == inode for path, inode in files.items()] == [True, False, True, True, False, True]
    assert second.resumed == 4 and not scratch.exists()


@pytest.mark.parametrize("stored", [False, True])
def test_other_data_or_options_are_not_mixed_in(panel, tmp_path, stored):
    def run(table=panel, **changes):
        table.to_parquet(tmp_path / "in.parquet")
        return afx.fit_many(tmp_path / "in.parquet" if stored else table, out=tmp_path / "out", **AR | changes)

    run()
    nudged = panel.assign(y=np.where(panel.index == 100, panel["y"] + 1e-9, panel["y"]))
    later, renamed = panel.assign(ds=panel["ds"] + pd.DateOffset(years=1)), panel.replace("s005", "t")
    for table in (nudged, later, renamed, panel[1:]):
        with pytest.raises(afx.DataError, match="other data"):
            run(table)
    for changes in ({"ar": 2}, {"steps": 3}, {"level": 0.9}, {"y": "x"}, {"model": "arfima"}, {"se": True}):
        with pytest.raises(afx.DataError, match="other options"):
            run(**changes)
    assert run().resumed == 6


def test_a_changed_function_is_another_option(panel, tmp_path):
    afx.fit_many(panel, model=lambda y: y.mean(), out=tmp_path)
    with pytest.raises(afx.DataError, match="other options"):
        afx.fit_many(panel, model=lambda y: y.median(), out=tmp_path)


def test_a_fault_of_the_call_does_not_claim_the_folder(panel, tmp_path):
    with pytest.raises(afx.SpecificationError, match="max_ar"):
        afx.fit_many(panel, max_ar=-1, out=tmp_path)
    assert len(afx.fit_many(panel, out=tmp_path, **AR).statistics) == 6


def test_folders_that_are_not_ours_are_left_alone(panel, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for out, message in [(tmp_path, "holds other files"), (tmp_path / "notes.txt", "is a file")]:
        with pytest.raises(afx.DataError, match=message):
            afx.fit_many(panel, out=out, **AR)
    with pytest.raises(afx.DataError, match="as Parquet"):
        afx.fit_many(tmp_path, **AR)
    (tmp_path / "run.json").write_text(json.dumps([1]))
    with pytest.raises(afx.DataError, match="not a record of a run"):
        afx.fit_many(panel, out=tmp_path, **AR)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.txt", "run.json"]


def test_names_of_several_types_are_refused_before_any_fit(panel, tmp_path):
    with pytest.raises(afx.DataError, match="several types"):
        afx.fit_many(panel.assign(unique_id=panel["unique_id"].astype(object).replace("s001", 1)), out=tmp_path, **AR)
