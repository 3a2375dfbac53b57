"""The part of the teacher that learns: a BiLSTM over the encoder's states, which scores a tag by its parts.

Parts are shared between treebanks. So one that never has the second person can be given it by the others.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch

from tagforest.morphology.notation import Structure
from tagforest.native.kernels import Array

_WIDTH, _MEMORY = 256, 192
_STATE_UNIT = 32  # brings the stored bytes near to unit variance
_DROPOUT = 0.25


class Example(NamedTuple):
    """A sentence as the head sees it."""

    treebank: int
    states: Array  # int8 (words, width)
    tags: Array  # in its treebank's numbering; empty if they are to be found


def parts_of(tag: Structure) -> list[str]:
    """Name a tag's category, its values, and each value within that category."""
    values = [f"{name}={value}" for name, value in tag.attributes.items()]
    return [tag.category, *values, *(f"{tag.category} {value}" for value in values)]


class Head(torch.nn.Module):  # type: ignore[misc]
    """Scores parts. An embedding of the treebank tells it whose convention is wanted."""

    def __init__(self, state_width: int, treebanks: int, parts: Sequence[str]) -> None:
        super().__init__()
        self.parts = {name: number for number, name in enumerate(parts)}
        self.projection = torch.nn.Linear(state_width, _WIDTH)
        self.conventions = torch.nn.Parameter(torch.zeros(treebanks, _WIDTH))
        self.forwards, self.backwards = (torch.nn.LSTM(_WIDTH, _MEMORY, batch_first=True) for _ in range(2))
        self.part_weights = torch.nn.Parameter(torch.zeros(len(parts), _WIDTH + 2 * _MEMORY + 1))
        self.dropout = torch.nn.Dropout(_DROPOUT)

    def add_treebank(self, like: int, parts: Sequence[str]) -> int:
        """Make room for one more convention, which starts as another's, and for its parts. Return its number."""
        for name in parts:
            self.parts.setdefault(name, len(self.parts))
        new = torch.zeros(len(self.parts) - len(self.part_weights), self.part_weights.shape[1])
        self.part_weights = torch.nn.Parameter(torch.cat([self.part_weights.data, new]))
        self.conventions = torch.nn.Parameter(torch.cat([self.conventions.data, self.conventions.data[[like]]]))
        return len(self.conventions) - 1

    def tag_parts(self, tags: Sequence[Structure]) -> torch.Tensor:
        """Return (parts, tags): 1 where a tag has a part."""
        matrix = torch.zeros(len(self.parts), len(tags))
        for number, tag in enumerate(tags):
            matrix[[self.parts[name] for name in parts_of(tag) if name in self.parts], number] = 1
        return matrix

    def forward(self, batch: Sequence[Example], tag_parts: torch.Tensor) -> torch.Tensor:
        """Return scores of shape (words, tags)."""
        lengths = torch.tensor([len(example.states) for example in batch])
        states = torch.from_numpy(np.concatenate([example.states for example in batch])).float() / _STATE_UNIT
        conventions = self.conventions[[example.treebank for example in batch]].repeat_interleave(lengths, 0)
        words = self.dropout(torch.nn.functional.gelu(self.projection(states) + conventions))

        # Each direction has its padding last. Packed sequences would do the same, at a third of the speed on a CPU.
        places = torch.arange(int(lengths.max()))
        is_word = places < lengths[:, None]
        rows, columns = is_word.nonzero(as_tuple=True)
        contexts = []
        for memory, order in ((self.forwards, columns), (self.backwards, lengths[rows] - 1 - columns)):
            grid = words.new_zeros(*is_word.shape, _WIDTH).index_put((rows, order), words)
            contexts.append(self.dropout(memory(grid)[0][rows, order]))
        used = tag_parts.any(1)
        features = torch.cat([words, *contexts, words.new_ones(len(words), 1)], 1)
        return features @ self.part_weights[used].T @ tag_parts[used]


def in_batches(examples: Sequence[Example], words: int, jitter: Array | float = 0.0) -> Iterator[list[int]]:
    """Group the numbers of sentences of like length."""
    lengths = np.array([len(example.states) for example in examples])
    batch: list[int] = []
    size = 0
    for number in np.argsort(lengths + jitter, kind="stable").tolist():
        batch.append(number)
        size += lengths[number]
        if size >= words:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
