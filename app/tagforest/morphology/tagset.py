"""Tags as the engines see them: numbers, each with a category and attribute values."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagforest.morphology.notation import SUBCATEGORY, Notation, Structure, is_verb
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, offsets_of, owners_of
from tagforest.schema.state import StateReader, Values, pack_strings

MOST_TAGS = 2**15 - 1


class Label(NamedTuple):
    """A tag as the corpus spelled it. None is "not known"; `feats` is "_" for "known to have none"."""

    upos: str | None
    xpos: str | None
    feats: str | None

    @property
    def whole(self) -> str | None:
        """The tag in one string: UPOS and FEATS where there is a UPOS, else XPOS."""
        if self.upos is None:
            return self.xpos
        return self.upos if self.feats in (None, "_") else f"{self.upos}|{self.feats}"


NO_LABEL = Label(None, None, None)


class Tagset:
    """The tags of a model, and the labels they are written as.

    Tags and labels are not one to one. Refined tags share a label, and a UPOS+FEATS tag has one
    label for each XPOS that it occurs with. A tag's *parts* are its category and its attribute
    values; parts 0 to `category_count - 1` are the categories.
    """

    def __init__(
        self, notation: str, part_names: list[tuple[str, str]], parts: Rows, labels: list[Label], usual_labels: Array
    ) -> None:
        self.notation = notation
        self.part_names = part_names  # (attribute, value); the attribute of a category is ""
        self.parts = parts  # a row per tag: its category, then its values in the notation's order
        self.labels = labels
        self.usual_labels = usual_labels  # (tags,): the label to write where the lexicon knows no better
        self.categories = parts.ids[parts.offsets[:-1]]  # (tags,)
        self.category_names = [value for attribute, value in part_names if not attribute]
        self.attribute_names = list(dict.fromkeys(attribute for attribute, _ in part_names if attribute))

    @classmethod
    def build(
        cls, notation: str, structures: Sequence[Structure], labels: list[Label], usual_labels: Array
    ) -> "Tagset":
        """Number the parts of some tags, given in their order."""
        named = [[("", tag.category), *tag.attributes.items()] for tag in structures]
        part_names = sorted({part for tag in named for part in tag})
        number = {part: i for i, part in enumerate(part_names)}
        ids = np.array([number[part] for tag in named for part in tag], np.int32)
        parts = Rows(offsets_of([len(tag) for tag in named]), ids, np.ones(len(ids), np.float32))
        return cls(notation, part_names, parts, labels, usual_labels)

    def __len__(self) -> int:
        return self.parts.size

    @property
    def category_count(self) -> int:
        return len(self.category_names)

    @cached_property
    def values(self) -> Array:
        """(tags, attributes): the part that is each attribute's value, or -1."""
        column = {name: i for i, name in enumerate(self.attribute_names)}
        columns = np.array([column.get(attribute, -1) for attribute, _ in self.part_names])[self.parts.ids]
        values = np.full((len(self), len(column) + 1), -1, np.int32)  # categories land in the spare column
        values[owners_of(self.parts.offsets), columns] = self.parts.ids
        return np.ascontiguousarray(values[:, :-1])

    def verb_categories(self) -> Array:
        """Return bool (categories,): whether each one seems to hold verbs."""
        return np.array([is_verb(category) for category in self.category_names])

    def detailed_categories(self) -> Array:
        """Return (tags,): a number that tags share if they agree in category, and in subcategory if they have one."""
        if SUBCATEGORY not in self.attribute_names:
            return self.categories
        subcategories = self.values[:, self.attribute_names.index(SUBCATEGORY)]
        return self.categories * (len(self.part_names) + 1) + subcategories

    def structure(self, tag: int) -> Structure:
        """Return a tag's category and attributes by name."""
        (_, category), *attributes = (self.part_names[part] for part in self.parts.row(tag))
        return Structure(category, dict(attributes))

    def label(self, tag: int) -> Label:
        """Return the label that a tag is usually written as."""
        return self.labels[self.usual_labels[tag]]

    def summary(self) -> Values:
        """Describe the tagset for people."""
        return {
            "notation": self.notation,
            "size": len(self),
            "categories": self.category_names,
            "attributes": {
                name: [value for attribute, value in self.part_names if attribute == name]
                for name in self.attribute_names
            },
            "tags": sorted({str(label.whole) for label in self.labels}),
        }

    def state(self) -> Values:
        return {
            "notation": self.notation,
            "part_attributes": pack_strings([attribute for attribute, _ in self.part_names]),
            "part_values": pack_strings([value for _, value in self.part_names]),
            "parts": self.parts.state(),
            **{name: pack_strings([getattr(label, name) or "" for label in self.labels]) for name in Label._fields},
            "usual_labels": self.usual_labels,
        }

    @classmethod
    def from_state(cls, state: StateReader) -> "Tagset":
        attributes = state.strings("part_attributes")
        part_names = list(zip(attributes, state.strings("part_values", len(attributes)), strict=True))
        parts = state.rows("parts", len(part_names), shortest=1)
        state.require(0 < parts.size <= MOST_TAGS, "parts", "has no tags, or too many")
        count = len(state.strings("upos"))
        columns = zip(*(state.strings(name, count) for name in Label._fields), strict=True)
        labels = [Label(*(cell or None for cell in cells)) for cells in columns]
        tagset = cls(
            state.text("notation"), part_names, parts, labels, state.integers("usual_labels", count, parts.size)
        )
        state.require(tagset.notation in set(Notation), "notation", "is unknown")
        is_category = parts.ids < tagset.category_count
        in_order = is_category[parts.offsets[:-1]].all() and is_category.sum() == parts.size
        state.require(in_order and not any(attributes[: tagset.category_count]), "parts", "must start with categories")
        return tagset
