"""Verified code from expressions and forms: NumPy, mpmath and C99.

Importing this package does not import SymPy: names that need it are loaded on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from codegen.cache import cached
from codegen.function import Argument, Constant, Function
from codegen.kernels import Jet, Kernel, form_kernel

if TYPE_CHECKING:
    from codegen.forms import generate_form
    from codegen.pipeline import Generated, generate
    from codegen.special import sech_root, tanh_root

__all__ = [
    "Argument",
    "Constant",
    "Function",
    "Generated",
    "Jet",
    "Kernel",
    "cached",
    "form_kernel",
    "generate",
    "generate_form",
    "sech_root",
    "tanh_root",
]

_LAZY = {
    "Generated": "pipeline",
    "generate": "pipeline",
    "generate_form": "forms",
    "sech_root": "special",
    "tanh_root": "special",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'codegen' has no attribute {name!r}")
    return getattr(import_module(f"codegen.{_LAZY[name]}"), name)
