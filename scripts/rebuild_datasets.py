"""Rebuild the example data from the packages that publish it.

Needs statsmodels, and Rscript with the tseries package (Debian: r-cran-tseries).
Run from anywhere: `python scripts/rebuild_datasets.py`.
"""

import subprocess
from pathlib import Path

import pandas as pd
from statsmodels import datasets

FOLDER = Path(__file__).resolve().parents[1] / "src" / "arfimax" / "datasets"


def r_series(name: str, package: str) -> tuple[int, list[int]]:
    """Return the first year and the values of one of R's whole-numbered time series."""
    program = f'data({name}, package = "{package}"); cat(start({name})[1], {name})'
    output = subprocess.run(["Rscript", "-e", program], capture_output=True, text=True, check=True).stdout
    first_year, *values = map(int, output.split())
    return first_year, values


def campito() -> pd.DataFrame:
    first, widths = r_series("camp", "tseries")
    return pd.DataFrame({"width": widths}, index=pd.RangeIndex(first, first + len(widths), name="year"))


def airline() -> pd.DataFrame:
    first, totals = r_series("AirPassengers", "datasets")
    months = pd.period_range(f"{first}-01", periods=len(totals), freq="M", name="date")
    return pd.DataFrame({"air": totals}, index=months)


def nile() -> pd.DataFrame:
    return datasets.nile.load_pandas().data.astype(int).set_index("year")


def co2() -> pd.DataFrame:
    return datasets.co2.load_pandas().data.rename_axis("date")


def macro() -> pd.DataFrame:
    table = datasets.macrodata.load_pandas().data
    year, quarter = table.pop("year").astype(int), table.pop("quarter").astype(int)
    return table.set_axis(pd.PeriodIndex.from_fields(year=year, quarter=quarter, freq="Q").rename("date"))


def main() -> None:
    for build in (campito, airline, nile, co2, macro):
        path = FOLDER / f"{build.__name__}.csv"
        credit = f"# arfimax example data. Source and credit: arfimax.datasets.describe({build.__name__!r})\n"
        path.write_text(credit + build().to_csv(lineterminator="\n"), encoding="utf-8", newline="")
        print(f"wrote {path.name}")


if __name__ == "__main__":
    main()
