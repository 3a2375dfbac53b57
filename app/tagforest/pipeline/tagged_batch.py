"""A batch that has been through all stages."""

from typing import NamedTuple

from tagforest.lattice.alignment import TokenAlignment
from tagforest.lattice.constraints import Permitted
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.pipeline.cache import Generation
from tagforest.pipeline.input_batches import LemmasByLabel


class TaggedBatch(NamedTuple):
    cache: Generation
    tokens: TokenAlignment
    type_features: WordTypeFeatures
    constrained: dict[int, Permitted]  # by position
    lattices: list[Lattice]  # the analyser's, and then each stage's
    lemmas: dict[int, LemmasByLabel]  # by position
