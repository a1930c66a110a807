"""From an action to a stationary expression, and its proof."""

from derive.actions import Action, action
from derive.catalogue import FORMS, form
from derive.errors import InputError, NoAnswerError, VarformError
from derive.files import read_action, read_formula
from derive.forms import Form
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
    "action",
    "form",
    "read_action",
    "read_formula",
]
