import numpy as np
from numpy.testing import assert_allclose


def axes(do, text):
    do(f"use series\n{text}")
    return do.names["graph"].figure().axes


def test_a_twoway_graph_shows_its_data_and_texts(do, series):
    text = 'label var y "Output"\ngen low = y - 1\ntsline y L.x if tin(2010q1,) || tsrline low y, yline(0) '
    (ax,) = axes(do, text + 'ti("{&Delta} \\$x\\$", size(small)) legend(label(3 "band")) yti(Level)')
    assert_allclose(ax.lines[0].get_ydata(), series["y"][40:])
    assert_allclose(ax.lines[1].get_ydata(), series["x"][39:-1])
    assert ax.lines[0].get_xdata()[0] == np.datetime64("2010-01-01")
    assert [text.get_text() for text in ax.get_legend().texts] == ["Output", "L.x", "band"]
    assert (ax.get_title(), ax.get_ylabel()) == (r"Δ \$x\$", "Level")


def test_bracketed_plots_share_a_condition_and_may_have_two_scales(do, series):
    left, right = axes(do, "twoway (scatter y x) (line season x, sort yaxis(2)) if x > 0, legend(off)")
    assert_allclose(left.lines[0].get_xdata(), series["x"][series["x"] > 0])
    assert_allclose(right.lines[0].get_xdata(), sorted(series["x"][series["x"] > 0]))
    assert right.get_legend() is None


def test_combined_graphs_keep_the_data_as_it_was(do, series):
    first, second = axes(do, "tsline y, name(a)\nreplace y = 0\ntsline y, name(b)\ngraph combine a b, ycommon")
    assert_allclose(first.lines[0].get_ydata(), series["y"])
    assert first.get_ylim() == second.get_ylim()


def test_every_graph_of_a_fit_can_be_saved(do):
    text = """use series
ac y, name(a)
arima y i.season, ar(1)
estat acplot, lags(5) name(b)
estat aroots, name(c)
margins season
marginsplot, name(d)
irf create one
irf graph irf cirf, name(e)
graph combine a b c d e
graph export all.svg
"""
    assert do.outcome(text).status == 0
    assert (do.folder / "all.svg").read_text().count('id="axes_') == 6


def test_the_graphs_option_saves_each_one(do):
    (do.folder / "out").mkdir()
    assert do.outcome("use series\ntsline y, name(level)", "--graphs", "out").status == 0
    assert (do.folder / "out" / "01-level.png").read_bytes().startswith(b"\x89PNG")


def test_an_option_that_would_change_the_content_is_refused(do):
    assert "'by' is not a supported option" in do.error("use series\ntsline y, by(season)")
