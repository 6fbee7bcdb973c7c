"""What mechanisms, strategies and predictors share: a name, parameters and a registry."""

import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from mechanisms.errors import InputError, unknown
from mechanisms.trust import remember, trust_in

OWN_PACKAGES = ("agents.", "mechanisms.", "scenarios.", "simulation.")
Result = TypeVar("Result")


class Rule(BaseModel):
    """The base of mechanisms, strategies and predictors. Its fields are the rule's parameters.

    `list` shows the first sentence of a rule's docstring, and `list NAME` the first paragraph.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, allow_inf_nan=False
    )

    # By default the class's own name: `MyRule` is "my-rule".
    name: ClassVar[str]
    # Whether the class ships with the package. What it may be trusted for is up to `trust_in`.
    built_in: ClassVar[bool]
    # Fields that the scenario fills in, and that are no parameters.
    context: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        cls.built_in = cls.__module__.startswith(OWN_PACKAGES)
        if cls.built_in:
            remember(cls)
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()

    @classmethod
    def summary(cls) -> str:
        """The first paragraph of the docstring, on one line."""
        return " ".join((cls.__doc__ or "").split("\n\n")[0].split())

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """The parameters and their defaults; None where there is no fixed one."""
        return {
            name: None if field.is_required() else field.get_default(call_default_factory=True)
            for name, field in cls.model_fields.items()
            if name not in cls.context
        }

    def guarded(self, method: Callable[..., Result], *arguments: Any) -> Result:
        """Call one of the rule's methods.

        A user's method gets copies of the arrays, and any exception in it becomes an `InputError`.
        """
        if trust_in(self).needs_no_checks:
            return method(*arguments)
        try:
            return method(*(a.copy() if isinstance(a, np.ndarray) else a for a in arguments))
        except Exception as error:
            source = getattr(getattr(method, "__code__", None), "co_filename", "")
            raise InputError(f"{self.name!r} failed: {located(error, source)}") from error


def located(error: BaseException, source: str) -> str:
    """An exception in one line, with the last place that it passed in the file `source`."""
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == source
    ]
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return f"{source}, line {lines[-1]}: {cause}" if lines else cause


Kind = TypeVar("Kind", bound=Rule)


class Registry(Mapping[str, type[Kind]], Generic[Kind]):
    """A read-only mapping from names, in any letter case, to the classes of one sort of rule.

    No rule of a user's may take a `reserved` name. Any other built-in rule gives way to a user's
    rule of its name, so that a release which adds rules breaks no plugin.
    """

    def __init__(self, sort: str, reserved: str = "") -> None:
        self.sort, self._reserved = sort, reserved.split()
        self._built_in: set[str] = set()
        self._kinds: dict[str, type[Kind]] = {}

    def __getitem__(self, name: str) -> type[Kind]:
        return self._kinds[name.strip().casefold()]

    def __iter__(self) -> Iterator[str]:
        return (kind.name for kind in self._kinds.values())

    def __len__(self) -> int:
        return len(self._kinds)

    def register(self, kind: type[Result]) -> type[Result]:
        """Make a class known by its name, in place of any earlier class of that name."""
        new: Any = kind
        if new.built_in:
            self._built_in.add(new.name)
        elif new.name.strip().casefold() in self._reserved:
            raise InputError(f"the {self.sort} {new.name!r} is built in; give yours another name")
        self._kinds[new.name.casefold()] = new
        return kind

    def notes_on(self, kind: type[Rule]) -> list[str]:
        """A note if this is a user's rule that hides a built-in one."""
        if kind.built_in or kind.name.casefold() not in self._built_in:
            return []
        return [f"your own {kind.name!r} is used in place of the built-in {self.sort} of that name"]

    def find(self, name: str) -> type[Kind]:
        """The class of that name, or an `InputError` that suggests the nearest name."""
        if name not in self:
            raise InputError(f"{unknown(self.sort, name, self)} (one of your own needs --plugin)")
        return self[name]
