"""One seam over the compiled filters: whiten columns, and return the log determinant."""

from arfimax.likelihood.columns import Columns, Stretch, columns_for, differenced
from arfimax.likelihood.filtering import Filter
from arfimax.likelihood.whitening import Prior, cross_products, innovations

__all__ = ["Columns", "Filter", "Prior", "Stretch", "columns_for", "cross_products", "differenced", "innovations"]
