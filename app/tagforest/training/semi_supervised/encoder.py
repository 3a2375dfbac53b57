"""A Hugging Face encoder with a head that predicts tags by their parts. Only this file and `neural` need PyTorch."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
import transformers

from tagforest.errors import SettingsError
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of

_END_PIECES = 6  # of a word with very many pieces, so many are kept from each end
_MOST_PIECES = 250  # a longer sentence is cut; encoders take 512


class Window(NamedTuple):
    """A sentence, or a stretch of a long one, as the encoder's pieces."""

    pieces: list[int]
    firsts: list[int]  # each word's first piece
    lasts: list[int]
    start: int  # its first word's position among all sentences


class Network(torch.nn.Module):  # type: ignore[misc]
    """The encoder, and a linear head over each word's first and last piece."""

    def __init__(self, name: str, layers: int | None, tagset: Tagset) -> None:
        super().__init__()
        transformers.logging.set_verbosity_error()  # it would list the weights of the layers that we leave out
        transformers.logging.disable_progress_bar()
        try:
            config = transformers.AutoConfig.from_pretrained(name)
            config.num_hidden_layers = min(layers or config.num_hidden_layers, config.num_hidden_layers)
            self.tokenizer = transformers.AutoTokenizer.from_pretrained(name, add_prefix_space=True)
            self.encoder = transformers.AutoModel.from_pretrained(name, config=config).float()
        except (OSError, ValueError) as error:
            raise SettingsError(f"cannot load the encoder {name!r}: {str(error).splitlines()[0]}") from None
        self.encoder.get_input_embeddings().requires_grad_(False)  # most of the weights, and few of them would be met
        self.dropout = torch.nn.Dropout(0.1)
        self.head = torch.nn.Linear(2 * config.hidden_size, len(tagset.part_names) + len(tagset))
        torch.nn.init.zeros_(self.head.weight)
        tag_parts = torch.zeros(len(tagset.part_names), len(tagset))
        tag_parts[tagset.parts.ids.tolist(), owners_of(tagset.parts.offsets).tolist()] = 1
        self.tag_parts = torch.nn.Buffer(tag_parts, persistent=False)

    def forward(self, windows: Sequence[Window]) -> torch.Tensor:
        """Return scores of shape (words, tags). A tag's is the sum of its parts' scores and one of its own."""
        width, device = max(len(window.pieces) for window in windows), self.tag_parts.device
        padding = self.tokenizer.pad_token_id or 0
        pieces = torch.tensor([w.pieces + [padding] * (width - len(w.pieces)) for w in windows], device=device)
        mask = torch.arange(width) < torch.tensor([len(window.pieces) for window in windows])[:, None]
        states = self.encoder(input_ids=pieces, attention_mask=mask.to(device)).last_hidden_state.flatten(0, 1)
        # The first piece tells what word it is, and the last how it is inflected.
        firsts = [row * width + first for row, window in enumerate(windows) for first in window.firsts]
        lasts = [row * width + last for row, window in enumerate(windows) for last in window.lasts]
        with torch.autocast(device.type, enabled=False):
            scores = self.head(self.dropout(torch.cat([states[firsts], states[lasts]], 1).float()))
            return scores[:, : len(self.tag_parts)] @ self.tag_parts + scores[:, len(self.tag_parts) :]

    def windows(self, sentences: Sequence[Sequence[str]]) -> list[Window]:
        """Split sentences into the encoder's pieces, cutting those that are too long."""
        tokenizer, forms = self.tokenizer, sorted({form for sentence in sentences for form in sentence})
        split = tokenizer([[form] for form in forms], is_split_into_words=True, add_special_tokens=False)["input_ids"]
        pieces_of = {
            form: pieces[:_END_PIECES] + pieces[_END_PIECES:][-_END_PIECES:] or [tokenizer.unk_token_id or 0]
            for form, pieces in zip(forms, split, strict=True)
        }
        special_pieces = tokenizer("")["input_ids"]  # such as [CLS] and [SEP]
        windows: list[Window] = []
        position = 0
        for sentence in sentences:
            for place, form in enumerate(sentence):
                if place == 0 or len(windows[-1].pieces) > _MOST_PIECES:
                    windows.append(Window(special_pieces[:1], [], [], position))
                pieces, firsts, lasts, _ = windows[-1]
                firsts.append(len(pieces))
                pieces += pieces_of[form]
                lasts.append(len(pieces) - 1)
                position += 1
        return [window._replace(pieces=window.pieces + special_pieces[1:]) for window in windows]


def batches(windows: Sequence[Window], pieces: int, jitter: Array | float = 0.0) -> Iterator[list[Window]]:
    """Group windows of like length, so that little is padded."""
    batch: list[Window] = []
    for number in np.argsort(np.array([len(window.pieces) for window in windows]) + jitter, kind="stable").tolist():
        if batch and (len(batch) + 1) * len(windows[number].pieces) > pieces:
            yield batch
            batch = []
        batch.append(windows[number])
    if batch:
        yield batch


def positions(batch: Sequence[Window]) -> list[int]:
    """Return the position of each of a batch's words among all sentences."""
    return [window.start + place for window in batch for place in range(len(window.firsts))]
