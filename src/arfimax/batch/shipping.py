"""Sending work to another process, which may be unable to import the module that a user's function came from."""

import io
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from arfimax.errors import SpecificationError


class Parcel:
    """A function, pickled once. Calling the parcel calls the function."""

    def __init__(self, payload: bytes) -> None:
        self.payload = payload

    def __call__(self, task: Any) -> Any:
        return _opened(self.payload)(task)

    @classmethod
    def of(cls, work: Callable[[Any], Any], *, required: bool = True) -> Any:
        """Pack a function. If that cannot be done, raise an error, or return None where it is not `required`."""
        import cloudpickle

        for pack in (_with_users_code, cloudpickle.dumps):
            try:
                return cls(pack(work))
            except Exception as error:  # whatever a user's object raises when it is pickled
                problem = error
        if not required:
            return None
        raise SpecificationError(
            f"The model or one of its options cannot be sent to a worker ({problem}). Keep open files, locks and "
            "connections out of it, or use workers=1."
        ) from problem


@lru_cache(maxsize=1)
def _opened(payload: bytes) -> Callable[[Any], Any]:
    return pickle.loads(payload)


def _with_users_code(work: Callable[[Any], Any]) -> bytes:
    """Pickle functions and classes whole, and not by name, unless they come from an installed package."""
    import cloudpickle

    class Packer(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            module = sys.modules.get(value.__module__) if isinstance(value, FunctionType | type) else None
            if module is not None and _is_local(module) and module.__name__ not in registered():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
            return super().reducer_override(value)

    registered = cloudpickle.list_registry_pickle_by_value
    with ExitStack() as undo, io.BytesIO() as buffer:
        Packer(buffer).dump(work)
        return buffer.getvalue()


def _is_local(module: ModuleType) -> bool:
    package, file = module.__name__.partition(".")[0], getattr(module, "__file__", None)
    if package in ("arfimax", "__main__") or package in sys.stdlib_module_names or not str(file).endswith(".py"):
        return False
    return not {"site-packages", "dist-packages"}.intersection(Path(str(file)).parts)
