import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import arfimax as afx
from arfimax.report import series_plots, style

Y = pd.Series(afx.simulate(200, d=0.3, rng=0), name="$x^$")


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize(("plot", "column"), [(series_plots.correlogram, "ac"), (series_plots.partials, "pac")])
def test_correlograms_draw_the_table(ax, plot, column):
    table = afx.correlogram(Y, 12, level=0.9).table
    assert plot(Y, 12, level=0.9, ax=ax) is ax
    np.testing.assert_array_equal(ax.lines[-1].get_ydata(), table[column])
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == table[f"{column}_band"].max()


def test_periodogram_draws_a_finished_result(ax, tmp_path):
    result = afx.periodogram(Y)
    series_plots.periodogram(result, ax=ax)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.table["power"])
    style.save_figure(ax, tmp_path / "power.svg")  # Fails if the name is taken for mathematics.
    assert [path.name for path in tmp_path.iterdir()] == ["power.svg"]


def test_bandwidth_draws_each_estimate(ax):
    series_plots.bandwidth(Y, method="gph", power=[0.7, 0.5, 0.6], ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), afx.gph(Y, [0.5, 0.6, 0.7]).d)


def test_refusals(ax, tmp_path):
    with pytest.raises(afx.SpecificationError, match="only one bandwidth"):
        series_plots.bandwidth(afx.gph(Y))
    with pytest.raises(afx.SpecificationError, match="finished result"):
        series_plots.correlogram(afx.correlogram(Y), 5)
    with pytest.raises(afx.SpecificationError, match="no image format"):
        style.save_figure(ax, tmp_path / "plot.pgf")
