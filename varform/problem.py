"""The base of every kind of problem: a checked file that can solve itself."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from derive.errors import InputError
from derive.spelling import quote, unknown
from varform import units
from varform.faults import under
from varform.solution import S_PARAMETERS, Network, Solution, Table
from varform.values import Positive

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pydantic_core import ErrorDetails

TOLERANCE = 1e-6
COMMON_UNITS = {
    "frequency": "Hz",
    "cutoff": "Hz",
    "f_series": "Hz",
    "f_parallel": "Hz",
    "beta": "rad/m",
    "wavelength": "m",
    "velocity": "m/s",
    "group_velocity": "m/s",
    "v_free": "m/s",
    "v_metallised": "m/s",
    "z": "Ω",
    "z0": "Ω",
    "z0_lower": "Ω",
    "z0_upper": "Ω",
    "capacitance": "F/m",
    "inductance": "H/m",
    "alpha_dielectric": "Np/m",
}


class UnknownKeyError(InputError):
    """A table has a key that its model lacks, so no other value could mend it."""


class Model(BaseModel):
    """A table of a problem file. Its validators raise InputError, with a key relative to it."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                extra = ["sweep", "target"] if issubclass(cls, Problem) else []
                raise UnknownKeyError(unknown("key", key, known + extra), str(key))
        return table


class Problem(Model):
    """One structure. A kind adds its keys and `solve`; every other hook is optional."""

    units: ClassVar[Mapping[str, str]] = {}
    """SI units of the columns that COMMON_UNITS does not name."""
    absolute: ClassVar[tuple[str, ...]] = (*S_PARAMETERS, "k2")
    """Patterns of the columns for which `error` is absolute."""
    plotted: ClassVar[tuple[str, ...]] = ()
    """Patterns of the columns that the default plot shows; none means all."""
    exports: ClassVar[tuple[str, ...]] = ()
    """The suffixes that `export` writes."""

    kind: str
    length_unit: str | None = Field(None, description="The unit of bare lengths and areas")
    tolerance: Positive = Field(
        TOLERANCE, description="Refine until the estimated error is below this"
    )
    _folder: Path = Path()

    @classmethod
    def read(cls, document: Mapping[str, Any], folder: Path = Path()) -> Self:
        """Check a document that has no sweep and no target."""
        context = {"length_unit": length_unit_of(document), "folder": folder}
        try:
            return cls.model_validate(dict(document), context=context)
        except ValidationError as faults:
            found = [_as_input_error(fault, document) for fault in faults.errors()[:100]]
            raise max(found, key=lambda fault: isinstance(fault, UnknownKeyError)) from None

    def model_post_init(self, context: Any) -> None:
        self._folder = (context or {}).get("folder", Path())

    @property
    def folder(self) -> Path:
        """Where the file is; paths in it are relative to this."""
        return self._folder

    @property
    def points(self) -> int:
        """How many frequencies, wavelengths or wavenumbers it asks for."""
        series = (getattr(self, key, None) for key in ("frequency", "wavelength", "beta"))
        return max((len(each) for each in series if isinstance(each, tuple)), default=1)

    @abstractmethod
    def solve(self) -> Solution:
        """Solve at all frequencies. A row with no answer holds the reason under `failed`."""

    @classmethod
    def follow(cls, solutions: Sequence[Solution], swept: Sequence[str]) -> None:
        """Edit the rows of a whole sweep in place, to follow modes through crossings."""

    def plot(self, figure: Figure, solution: Solution, table: Table) -> None:
        """Draw one solution."""
        self.plot_sweep(figure, table)

    @classmethod
    def plot_sweep(cls, figure: Figure, table: Table) -> None:
        """Draw the rows of a sweep."""
        from varform.output.plot import plot_table

        plot_table(figure, table, cls.plotted)

    def network(self, solution: Solution) -> Network:
        """The S-matrices for a Touchstone file."""
        raise InputError(f"a {self.kind} has no S-parameters to write as Touchstone")

    def export(self, solution: Solution, path: Path) -> None:
        """Write a file whose suffix is in `exports`. The caller makes the write atomic."""
        raise InputError(f"a {self.kind} cannot be written as {path.suffix}")


def length_unit_of(document: Mapping[str, Any]) -> str | None:
    """The standard spelling of the file's `length_unit`."""
    if (unit := document.get("length_unit")) is None:
        return None
    with under("length_unit"):
        return units.spelling(str(unit), units.LENGTH)


def _as_input_error(fault: ErrorDetails, document: Mapping[str, Any]) -> InputError:
    path = _path_in(document, fault["loc"])
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        message, path = cause.message, [*path, *filter(None, [cause.key])]
    elif fault["type"] != "missing":
        message = str(cause) if cause else _reword(fault, path)
    elif isinstance(fault["loc"][-1], int):
        message = f"has too few entries: {quote(fault['input'])}"
    else:
        message, path = "is missing", [*path, fault["loc"][-1]]
    error = UnknownKeyError if isinstance(cause, UnknownKeyError) else InputError
    return error(message, ".".join(path) or None)


def _path_in(node: Any, location: Sequence[str | int]) -> list[str]:
    """The steps of a location that are in the file: Pydantic adds the branches of unions."""
    path = []
    for step in location:
        if isinstance(step, int) and isinstance(node, list | tuple) and step < len(node):
            node = node[step]
            path.append(str(step + 1))
        elif isinstance(node, Mapping) and step in node:
            node = node[step]
            path.append(str(step))
    return path


def _reword(fault: ErrorDetails, path: list[str]) -> str:
    found, context = fault["input"], fault.get("ctx", {})
    match fault["type"]:
        case "list_type" | "tuple_type" if isinstance(found, dict):
            return f"must be a list; for a list of tables write [[{path[-1]}]], in double brackets"
        case "list_type" | "tuple_type":
            return f"must be a list, not {quote(found)}"
        case "model_type" | "dict_type":
            return f"must be a table, not {quote(found)}"
        case "bool_type" | "bool_parsing":
            return f"must be true or false, not {quote(found)}"
        case "too_long":
            return f"has {len(found):,} entries; the limit is {context['max_length']:,}"
        case "too_short":
            return f"has {len(found)} entries, and needs at least {context['min_length']}"
    return f"{fault['msg'].replace('Input should', 'must')}, not {quote(found)}"
