"""What is to be fitted, and how: the user's options, checked once and frozen."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from arfimax._checks import confidence_level, finite_number, flag, one_of
from arfimax.errors import SpecificationError, suggest
from arfimax.estimation.lags import Lags, order_arguments, read_orders
from arfimax.estimation.optimizer import Optimizer, read_optimizer
from arfimax.likelihood import Prior
from arfimax.likelihood.columns import MAX_PRIOR_STATE
from arfimax.process import Orders

DIFFUSE_VARIANCE = 1e9
_MODE_LABELS = ("llf", "boundary", "reported")
"""What a row of `fit.modes` holds beside the parameters."""

Start = Mapping[str, float] | tuple[float, ...] | str | None


@dataclass(frozen=True, eq=False)
class Specification:
    """The checked options of `arima` or `arfima`. It is ARFIMA if its orders are fractional."""

    orders: Orders
    differences: tuple[int, ...] = ()
    """The period of each integer difference."""
    constant: bool = True
    method: str = "mle"
    vce: str = "opg"
    fixed: Mapping[str, float] = field(default_factory=dict)
    constraints: tuple[str, ...] = ()
    start: Start = None
    search: str = "auto"
    prior: Prior | None = None
    collinear: bool = False
    level: float = 0.95
    optimizer: Optimizer | None = None

    @property
    def family(self) -> str:
        return "arfima" if self.orders.fractional else "arima"

    @property
    def scale_name(self) -> str | None:
        """The name of the last parameter: "sigma", "sigma2", or None under the modified profile likelihood."""
        if self.method == "mpl":
            return None
        return "sigma2" if self.orders.fractional or self.method == "conditional" else "sigma"

    @property
    def is_diffuse(self) -> bool:
        if self.prior is None or self.prior.covariance is None or self.prior.mean.any():
            return False
        return np.array_equal(self.prior.covariance, DIFFUSE_VARIANCE * np.eye(len(self.prior.mean)))

    def options(self) -> dict[str, Any]:
        """Return the keywords, other than defaults, that rebuild this with `specify(family, ...)`, as JSON values."""
        options = order_arguments(self.orders, self.differences)
        defaults = Specification(self.orders, vce=_default_vce(self.orders.fractional, self.optimizer))
        for name in ("constant", "method", "vce", "fixed", "constraints", "start", "search", "collinear", "level"):
            if (value := getattr(self, name)) != getattr(defaults, name):
                options[name] = list(value) if isinstance(value, tuple) else copy(value)
        if self.is_diffuse:
            options["init"] = "diffuse"
        elif self.prior is not None:
            parts = zip(("state0", "p0"), self.prior, strict=True)
            options["init"] = {name: part.tolist() for name, part in parts if part is not None}
        if self.optimizer is not None:
            usual = asdict(Optimizer())
            options["optimizer"] = {key: value for key, value in asdict(self.optimizer).items() if value != usual[key]}
        return options


def specify(
    family: str,
    *,
    ar: Lags = 0,
    ma: Lags = 0,
    diff: int = 0,
    order: Any = None,
    seasonal: Any = None,
    constant: bool = True,
    method: str = "mle",
    vce: str | None = None,
    fixed: Any = None,
    constraints: Any = None,
    start: Any = None,
    search: str = "auto",
    init: Any = "stationary",
    state0: Any = None,
    p0: Any = None,
    collinear: bool = False,
    level: float = 0.95,
    optimizer: Any = None,
) -> Specification:
    """Check the options of `arima` or `arfima`, which document them."""
    fractional = one_of("model", family, ("arfima", "arima")) == "arfima"
    orders, differences = read_orders(fractional, ar, ma, diff, order, seasonal)
    optimizer = read_optimizer(optimizer)
    specification = Specification(
        orders,
        differences,
        flag("constant", constant),
        one_of("method", method, ("mle", "mpl", "conditional")),
        _default_vce(fractional, optimizer) if vce is None else one_of("vce", vce, ("opg", "oim", "robust")),
        {} if fixed is None else _named_values("fixed", fixed),
        _texts(constraints),
        _start(start),
        one_of("search", search, ("auto", "global", "local")),
        _prior(_merged(init, state0, p0), max(orders.p, orders.q + 1)),
        flag("collinear", collinear),
        confidence_level(level),
        optimizer,
    )
    if reason := _conflict(specification):
        raise SpecificationError(reason)
    return specification


def _default_vce(fractional: bool, optimizer: Optimizer | None) -> str:
    chosen = optimizer is not None and optimizer.technique is not None and optimizer.techniques() != {"bhhh"}
    return "oim" if fractional or chosen else "opg"


def _conflict(spec: Specification) -> str | None:
    """Return why a combination of options is not allowed, if it is not."""
    if spec.orders.fractional:
        if spec.method == "conditional" or spec.prior is not None:
            return "method='conditional' and init= are for arima: long memory has no finite state to start from."
        if spec.vce == "opg":
            return "vce='opg' is for arima. arfima offers vce='oim' and vce='robust'."
        if spec.optimizer is not None and "bhhh" in spec.optimizer.techniques():
            return "The BHHH technique is for arima. For arfima choose from nr, bfgs and dfp."
    if spec.method == "mpl":
        if not spec.orders.fractional:
            return "method='mpl' is for arfima. arima offers method='mle' and method='conditional'."
        if spec.vce == "robust":
            return "vce='robust' cannot go with method='mpl', which is not a sum over observations. Use method='mle'."
        if spec.fixed.get("d") == 0:
            return "method='mpl' corrects the bias of d, so it cannot go with d fixed at 0. Use method='mle'."
    if spec.method == "conditional":
        if spec.prior is not None:
            return "init= cannot go with method='conditional', which starts from zero disturbances. Drop one of them."
        if any(factor.period > 1 for factor in spec.orders.factors):
            return "method='conditional' takes no multiplicative seasonal terms. List the lags, as in ma=[1, 12, 13]."
    return None


def _named_values(name: str, values: Any) -> dict[str, float]:
    if not hasattr(values, "items"):
        raise SpecificationError(f"{name} must map parameter names to values, as in {{'d': 0}}, not {values!r}.")
    return {str(key): finite_number(f"{name}[{key!r}]", value) for key, value in values.items()}


def _texts(constraints: Any) -> tuple[str, ...]:
    texts = () if constraints is None else (constraints,) if isinstance(constraints, str) else constraints
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise SpecificationError(f"constraints must be a list of texts such as 'ar.L1 = ar.L2', not {constraints!r}.")
    return tuple(texts)


def _start(start: Any) -> Start:
    if start is None or isinstance(start, str):
        return None if start is None else one_of("start", start, ("zero",))
    if not hasattr(start, "items") and isinstance(start, Sequence | np.ndarray):
        return tuple(finite_number("Each starting value", value) for value in np.ravel(np.asarray(start, object)))
    if hasattr(start, "items") and all(label in start for label in _MODE_LABELS):
        start = {name: value for name, value in start.items() if name not in _MODE_LABELS}
    return _named_values("start", start)


def _merged(init: Any, state0: Any, p0: Any) -> Any:
    """Fold the keywords `state0` and `p0` into `init`."""
    if state0 is None and p0 is None:
        return init
    if not isinstance(init, str) or (one_of("init", init, ("stationary", "diffuse")) == "diffuse" and p0 is not None):
        raise SpecificationError("init= already gives the covariance of the first state. Use it or p0=, not both.")
    return {"state0": state0, "p0": DIFFUSE_VARIANCE if init == "diffuse" else p0}


def _prior(init: Any, size: int) -> Prior | None:
    if isinstance(init, str):
        if one_of("init", init, ("stationary", "diffuse")) == "stationary":
            return None
        init = {"p0": DIFFUSE_VARIANCE}
    if isinstance(init, tuple | list) and len(init) == 2:
        init = dict(zip(("state0", "p0"), init, strict=True))
    if not isinstance(init, Mapping):
        raise SpecificationError(f"init must be 'stationary', 'diffuse' or {{'state0': ..., 'p0': ...}}, not {init!r}.")
    for key in init.keys() - {"state0", "p0"}:
        raise SpecificationError(f"init has no entry {key!r}. {suggest(key, ('state0', 'p0'))}")
    if size > MAX_PRIOR_STATE:
        raise SpecificationError(
            f"The state has {size:,} elements, past the limit of {MAX_PRIOR_STATE} for a diffuse or given start. "
            "Use init='stationary'."
        )
    state0, p0 = init.get("state0"), init.get("p0")
    mean = _state_part("state0", 0.0 if state0 is None else state0, np.ones(size))
    covariance = None if p0 is None else _state_part("p0", p0, np.eye(size))
    if covariance is not None and (
        not np.allclose(covariance, covariance.T, 1e-10, 0)
        or np.linalg.eigvalsh(covariance)[0] < -1e-10 * covariance.max()
        or not covariance.any()
    ):
        raise SpecificationError("p0 is a covariance: give a positive number or a symmetric positive definite matrix.")
    return Prior(mean, covariance) if covariance is not None or mean.any() else None


def _state_part(name: str, value: Any, pattern: np.ndarray) -> np.ndarray:
    """Return a number times the pattern, or an array of the pattern's shape."""
    try:
        array = np.array(value, float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not np.isfinite(array).all() or (array.ndim and array.squeeze().shape != pattern.squeeze().shape):
        raise SpecificationError(
            f"{name} must be a number or a finite array of shape {pattern.shape}. The state's size is max(p, q + 1)."
        )
    return array.reshape(pattern.shape) if array.ndim else array * pattern
