"""The names of features, values and schemes, as recipes and explanations write them."""

from collections.abc import Iterable

from tagforest.engines.forest.patterns import CATEGORY, GUESSES, REACH, SINGLES, TYPE_FEATURES, WINDOW
from tagforest.morphology.tagset import Tagset

NONE = "None"


class Names:
    """Features are numbered: first the single-valued ones, then each attribute's set at each offset."""

    def __init__(self, tagset: Tagset) -> None:
        self.attributes = ["category", *tagset.attribute_names]
        self.values = [value for _, value in tagset.part_names] + [NONE] * len(self.attributes)
        singles = [((*TYPE_FEATURES, *GUESSES)[kind], offset) for kind, offset in SINGLES]
        sets = [(attribute, place - REACH) for attribute in self.attributes for place in range(WINDOW)]
        self.features = [f"{name}[{offset:+}]".replace("[+0]", "[0]") for name, offset in singles + sets]

    def scheme(self, attribute: int, category: int, values: Iterable[int] | None) -> str:
        """`ADJ-ADV` or `unknown` for a category; `NOUN Case Acc-Nom` or `NOUN Case unknown` for an attribute."""
        ambiguity = "unknown" if values is None else "-".join(self.values[value] for value in values)
        if attribute == CATEGORY:
            return ambiguity
        return f"{self.values[category]} {self.attributes[attribute]} {ambiguity}"
