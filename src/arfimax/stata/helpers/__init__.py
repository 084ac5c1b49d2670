"""Stata's rules for data, in Python: what scripts from `arfimax do --python` import as `st`.

Data is a DataFrame of float64 and text columns, in which NaN and the empty text are missing.
"""

# ruff: noqa: F401
from arfimax.stata.helpers.dates import convert, date_literal, mdy, part, period, read_date, tc, td, th, tm, tq, tw, ty
from arfimax.stata.helpers.editing import columns, drop, encode, filled, keep, label, label_values, rename, set_format
from arfimax.stata.helpers.files import export_delimited, save, use
from arfimax.stata.helpers.functions import (
    F,
    Ftail,
    acos,
    asin,
    atanh,
    chi2,
    chi2tail,
    exp,
    inlist,
    inrange,
    invchi2,
    invchi2tail,
    invF,
    invFtail,
    invlogit,
    invnormal,
    invt,
    invttail,
    ln,
    lngamma,
    log10,
    logit,
    lower,
    maximum,
    minimum,
    mod,
    normal,
    normalden,
    real,
    reldif,
    rounded,
    sqrt,
    strlen,
    strpos,
    substr,
    t,
    trim,
    ttail,
    upper,
    word,
    wordcount,
)
from arfimax.stata.helpers.graphs import Graph, plot
from arfimax.stata.helpers.matrices import element, matrix, named, set_element
from arfimax.stata.helpers.results import (
    Coefficients,
    chosen,
    coefficient_table,
    correlations,
    criteria,
    estimation_sample,
    gap_count,
    group_table,
    lag_list,
    legend,
    longest_lag,
    moments,
    root_row,
    sample_end,
    wide,
)
from arfimax.stata.helpers.tables import (
    describe,
    display,
    formatted,
    listing,
    macro,
    matrix_table,
    result_table,
    string,
    summarize,
)
from arfimax.stata.helpers.time_series import date_label, diff, kpss_lags, lag, set_obs, timing, tin, tsappend, tsset
from arfimax.stata.helpers.values import (
    at,
    check,
    column,
    concat,
    cond,
    count,
    divide,
    double,
    first,
    high,
    in_order,
    missing,
    power,
    row,
    rows,
    running_sum,
    single,
)
from arfimax.stata.helpers.written import written_days, written_text
