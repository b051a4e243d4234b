"""Treaties whose terms may be ranges, as JSON."""

from copy import copy
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Union, get_args

from pydantic import Discriminator, Field, Tag, create_model

from largeclaims.pricing import search
from largeclaims_service.vocabulary import treaty
from largeclaims_service.vocabulary.base import Number, Schema, Term, Whole


class Range(Term):
    """All the values from `min` to `max`."""

    builds = search.Range
    min: Number
    """The lowest value."""
    max: Number
    """The highest value."""


class Searched(Schema):
    """A treaty of a search."""

    kind: ClassVar[Any]

    def build(self) -> search.TreatySearch:
        """The core object."""
        return search.TreatySearch(self.kind, **self.options("type"))


def _form(value: Any) -> str:
    return "<range>" if isinstance(value, dict | Range) else "<value>"


_Range = Annotated[Range, Tag("<range>")]
_NumberOrRange: Any = Annotated[Annotated[Number, Tag("<value>")] | _Range, Discriminator(_form)]
_WholeOrRange: Any = Annotated[Annotated[Whole, Tag("<value>")] | _Range, Discriminator(_form)]


def _with_ranges(model: type[Term]) -> type[Searched]:
    """The treaty's own fields, so that the two cannot drift apart."""
    fields: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        annotation: Any = field.annotation
        if name in search.SEARCHABLE:
            annotation = _WholeOrRange if name == "k" else _NumberOrRange
            description = f"{field.description} It may be a range."
            if field.is_required():
                fields[name] = annotation, Field(description=description)
            else:
                fields[name] = annotation | None, Field(None, description=description)
        else:
            fields[name] = annotation, copy(field)
    searched = create_model(
        f"{model.__name__}Search",
        __base__=Searched,
        __doc__=model.__doc__,
        __module__=__name__,
        # It has no source, and pydantic's search for one would slow every start.
        __config__={"use_attribute_docstrings": False},
        **fields,
    )
    searched.kind = model.builds
    return searched


if TYPE_CHECKING:
    TreatySearch = Searched
else:
    _KINDS = tuple(map(_with_ranges, get_args(get_args(treaty.Treaty)[0])))
    TreatySearch = Annotated[Union[_KINDS], Field(discriminator="type")]  # noqa: UP007
