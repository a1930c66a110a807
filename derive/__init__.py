"""From an action to a stationary expression, and its proof.

`derive.notation` holds the notation for Python, and `derive.physics` the built-in actions.
"""

from typing import TYPE_CHECKING

from derive.errors import InputError, NoAnswerError, VarformError
from derive.lazy import exports

if TYPE_CHECKING:
    from derive.actions import Action, action
    from derive.catalogue import FORMS, form
    from derive.files import read_action, read_formula
    from derive.forms import Form
    from derive.proof import Verdict, check, error_curve
    from derive.statements import Conditions, Equation, Formula

__all__ = [
    "FORMS",
    "Action",
    "Conditions",
    "Equation",
    "Form",
    "Formula",
    "InputError",
    "NoAnswerError",
    "VarformError",
    "Verdict",
    "action",
    "check",
    "error_curve",
    "form",
    "read_action",
    "read_formula",
]

__getattr__ = exports(
    __name__,
    actions=("Action", "action"),
    catalogue=("FORMS", "form"),
    files=("read_action", "read_formula"),
    forms=("Form",),
    proof=("Verdict", "check", "error_curve"),
    statements=("Conditions", "Equation", "Formula"),
)
