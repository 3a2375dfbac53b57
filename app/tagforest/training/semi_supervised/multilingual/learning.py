"""Training the head: on all treebanks once, and then for each corpus that it is to speak for."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from tagforest.morphology.notation import Structure
from tagforest.native.kernels import Array
from tagforest.training.semi_supervised.multilingual.head import Example, Head, in_batches, parts_of

_BATCH_WORDS, _TAGGING_WORDS = 256, 4000
_RATE, _TUNING_RATE = 1.5e-3, 7e-4
_WARM_UP = 0.03  # of all steps
_LABEL_SMOOTHING = 0.02
_PROBE_SENTENCES = 30


class Encoded(NamedTuple):
    """A treebank with the encoder's states."""

    states: list[Array]  # of each sentence
    tags: Array  # of all words
    structures: list[Structure]  # of each tag

    def examples(self, treebank: int) -> list[Example]:
        tags = np.split(self.tags, np.cumsum([len(own) for own in self.states])[:-1])
        return [Example(treebank, *own) for own in zip(self.states, tags, strict=True)]


def train_head(
    treebanks: Sequence[Encoded], passes: int, checkpoint: Path, on_step: Callable[[int, int], None]
) -> Head:
    """Learn from all treebanks. A stopped run goes on after its last whole pass."""
    parts = sorted({name for treebank in treebanks for tag in treebank.structures for name in parts_of(tag)})
    torch.manual_seed(0)
    head = Head(treebanks[0].states[0].shape[1], len(treebanks), parts)
    shares = dict.fromkeys(range(len(treebanks)), 1.0)
    _train(head, treebanks, shares, passes, _RATE, checkpoint, on_step)
    return head


def tune_head(
    head: Head,
    treebanks: Sequence[Encoded],
    corpus: Encoded,
    passes: int,
    checkpoint: Path,
    on_step: Callable[[int, int], None],
) -> int:
    """Teach the head a corpus's convention, and return its number. It rehearses the others, lest it forget them."""
    own = head.add_treebank(
        _nearest_convention(head, corpus), [name for tag in corpus.structures for name in parts_of(tag)]
    )
    rehearsed = min(len(corpus.tags) / sum(len(treebank.tags) for treebank in treebanks), 1)
    shares = dict.fromkeys(range(own), rehearsed) | {own: 1.0}
    _train(head, [*treebanks, corpus], shares, passes, _TUNING_RATE, checkpoint, on_step)
    return own


def score_tags(head: Head, treebank: int, states: Sequence[Array], tags: Sequence[Structure]) -> Array:
    """Return (words, tags): the score of each tag in a treebank's convention."""
    examples = [Example(treebank, own, np.empty(0)) for own in states]
    scores: dict[int, torch.Tensor] = {}
    tag_parts = head.tag_parts(tags)
    with torch.inference_mode():
        for batch in in_batches(examples, _TAGGING_WORDS):
            found = head.eval()([examples[number] for number in batch], tag_parts)
            scores.update(zip(batch, found.split([len(states[number]) for number in batch]), strict=True))
    return np.concatenate([scores[number].numpy() for number in range(len(states))])


def _nearest_convention(head: Head, corpus: Encoded) -> int:
    def right(treebank: int) -> int:
        found = score_tags(head, treebank, corpus.states[:_PROBE_SENTENCES], corpus.structures).argmax(1)
        return int((found == corpus.tags[: len(found)]).sum())

    return max(range(len(head.conventions)), key=right)


def _train(
    head: Head,
    treebanks: Sequence[Encoded],
    shares: Mapping[int, float],
    passes: int,
    rate: float,
    checkpoint: Path,
    on_step: Callable[[int, int], None],
) -> None:
    """Each pass takes a share of each treebank's batches. A tag competes only with those that its treebank has."""
    optimiser = torch.optim.AdamW(head.parameters(), rate, weight_decay=0.01, fused=True)
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        head.load_state_dict(saved["head"])
        optimiser.load_state_dict(saved["optimiser"])
        done = saved["passes"]
    examples = [treebank.examples(number) for number, treebank in enumerate(treebanks)]
    tag_parts = [head.tag_parts(treebank.structures) for treebank in treebanks] if done < passes else []
    head.train()
    for number in range(done, passes):
        random = np.random.default_rng(number)
        torch.manual_seed(number)
        batches = [
            [examples[treebank][place] for place in batch]
            for treebank, share in shares.items()
            for batch in in_batches(examples[treebank], _BATCH_WORDS, 4 * random.random(len(examples[treebank])))
            if random.random() < share
        ]
        for step, place in enumerate(random.permutation(len(batches)).tolist()):
            batch, elapsed = batches[place], (number + (step + 0.5) / len(batches)) / passes
            optimiser.param_groups[0]["lr"] = rate * min(elapsed / _WARM_UP, 1 - elapsed)
            gold = torch.from_numpy(np.concatenate([example.tags for example in batch])).long()
            scores = head(batch, tag_parts[batch[0].treebank])
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(scores, gold, label_smoothing=_LABEL_SMOOTHING).backward()
            torch.nn.utils.clip_grad_norm_(head.parameters(), 2.0)
            optimiser.step()
            on_step(round(1000 * elapsed), 1000)
        unfinished = checkpoint.with_suffix(f".{os.getpid()}")
        torch.save({"head": head.state_dict(), "optimiser": optimiser.state_dict(), "passes": number + 1}, unfinished)
        unfinished.replace(checkpoint)
    on_step(1, 1)
