"""A Hugging Face encoder with a head that predicts tags by their parts."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
import transformers

from tagforest.errors import SettingsError
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of

_END_PIECES = 6  # of a word with very many pieces, so many are kept from each end
_MOST_PIECES = 250  # a longer sentence is cut; encoders take 512
_CALIBRATION_TEXT = "This is a test, and it has 12 words. Das ist ein Satz! Это пример? 我们去。 Où est-il ?"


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
        self.tokenizer, self.encoder = load_encoder(name, layers)
        self.encoder.get_input_embeddings().requires_grad_(False)  # most of the weights, and few of them would be met
        self.dropout = torch.nn.Dropout(0.1)
        self.head = torch.nn.Linear(2 * self.encoder.config.hidden_size, len(tagset.part_names) + len(tagset))
        torch.nn.init.zeros_(self.head.weight)
        tag_parts = torch.zeros(len(tagset.part_names), len(tagset))
        tag_parts[tagset.parts.ids.tolist(), owners_of(tagset.parts.offsets).tolist()] = 1
        self.tag_parts = torch.nn.Buffer(tag_parts, persistent=False)

    def forward(self, windows: Sequence[Window]) -> torch.Tensor:
        """Return scores of shape (words, tags). A tag's is the sum of its parts' scores and one of its own."""
        device = self.tag_parts.device
        inputs, firsts, lasts = padded(windows, self.tokenizer, device)
        states = self.encoder(**inputs).last_hidden_state.flatten(0, 1)
        # The first piece tells what word it is, and the last how it is inflected.
        with torch.autocast(device.type, enabled=False):
            scores = self.head(self.dropout(torch.cat([states[firsts], states[lasts]], 1).float()))
            return scores[:, : len(self.tag_parts)] @ self.tag_parts + scores[:, len(self.tag_parts) :]


def load_encoder(name: str, layers: int | None) -> tuple[Any, Any]:
    """Return an encoder's tokenizer, and its lower layers."""
    transformers.logging.set_verbosity_error()  # it would list the weights of the layers that we leave out
    transformers.logging.disable_progress_bar()
    try:
        config = transformers.AutoConfig.from_pretrained(name)
        config.num_hidden_layers = min(layers or config.num_hidden_layers, config.num_hidden_layers)
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, add_prefix_space=True)
        return tokenizer, transformers.AutoModel.from_pretrained(name, config=config).float()
    except (OSError, ValueError) as error:
        raise SettingsError(f"cannot load the encoder {name!r}: {str(error).splitlines()[0]}") from None


class _Rescaled(torch.nn.Module):  # type: ignore[misc]
    """A linear layer whose inputs are divided by what its weights are multiplied by."""

    def __init__(self, linear: Any, scales: torch.Tensor) -> None:
        super().__init__()
        linear.weight.data *= scales
        self.linear, self.scales = linear, scales

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        return self.linear(inputs / self.scales)


def quantise(encoder: Any, tokenizer: Any) -> None:
    """Give an encoder's linear layers 8-bit weights and inputs, for a CPU.

    A few input channels are always far larger than the rest, which 8 bits would then round to nothing. So those are
    scaled down first (Xiao et al., SmoothQuant, 2023). The narrowing layer of a block has its outliers in channels that
    vary, and is left alone.
    """
    layers = {
        name: layer
        for name, layer in encoder.cpu().named_modules()
        if isinstance(layer, torch.nn.Linear) and layer.in_features <= layer.out_features
    }
    peaks: dict[Any, torch.Tensor] = {}

    def note_peaks(layer: Any, inputs: tuple[torch.Tensor]) -> None:
        peaks[layer] = inputs[0].abs().flatten(0, -2).amax(0)

    hooks = [layer.register_forward_pre_hook(note_peaks) for layer in layers.values()]
    with torch.no_grad():
        encoder(**tokenizer(_CALIBRATION_TEXT, return_tensors="pt"))
    for hook in hooks:
        hook.remove()
    for name, layer in layers.items():
        encoder.set_submodule(name, _Rescaled(layer, peaks[layer].clamp(min=peaks[layer].median() + 1e-6) ** 0.6))
    try:
        with warnings.catch_warnings(action="ignore"):  # PyTorch means to move this to another package
            scheme = {f"{name}.linear": torch.ao.quantization.per_channel_dynamic_qconfig for name in layers}
            torch.ao.quantization.quantize_dynamic(encoder, scheme, inplace=True)
    except (AttributeError, RuntimeError):
        raise SettingsError("this build of PyTorch cannot quantise; turn the teacher's int8 off") from None


def padded(windows: Sequence[Window], tokenizer: Any, device: Any) -> tuple[dict[str, Any], list[int], list[int]]:
    """Return an encoder's inputs, and the rows of each word's first and last piece in its flattened output."""
    lengths = torch.tensor([len(window.pieces) for window in windows])
    width, padding = int(lengths.max()), tokenizer.pad_token_id or 0
    pieces = torch.tensor([window.pieces + [padding] * (width - len(window.pieces)) for window in windows])
    inputs = {"input_ids": pieces.to(device), "attention_mask": (torch.arange(width) < lengths[:, None]).to(device)}
    firsts = [row * width + first for row, window in enumerate(windows) for first in window.firsts]
    lasts = [row * width + last for row, window in enumerate(windows) for last in window.lasts]
    return inputs, firsts, lasts


def windows_of(tokenizer: Any, sentences: Sequence[Sequence[str]]) -> list[Window]:
    """Split sentences into the encoder's pieces, cutting those that are too long."""
    forms = sorted({form for sentence in sentences for form in sentence})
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
