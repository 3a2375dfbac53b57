"""What a frozen encoder makes of each word. It is kept on disk by sentence, so no sentence is encoded twice."""

import functools
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import torch

from tagforest.errors import SettingsError
from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of
from tagforest.training.semi_supervised.encoder import (
    batches,
    load_encoder,
    padded,
    positions,
    quantise,
    windows_of,
)
from tagforest.training.semi_supervised.label_cache import digest

_BATCH_PIECES = 512
_SENTENCES_PER_COMMIT = 400  # at most so many are lost when a job is stopped
_LOW_LAYER_SHARE = 3 / 8
_KNEE, _STEPS = 0.25, 25  # most values are near the knee and a few near 20, so bytes count in steps of arcsinh


class FrozenEncoder:
    """A word's state is its first and last piece at the top layer, and its last at a low one, which knows endings."""

    def __init__(self, name: str, layers: int | None, int8: bool, folder: Path) -> None:
        self._name, self._layers, self._int8 = name, layers, int8
        self._path = folder / f"states-{digest(name, layers, int8)}.sqlite"

    def states(self, sentences: Sequence[Sequence[str]], on_progress: Callable[[int, int], None]) -> list[Array]:
        """Return int8 (words, width) for each sentence. `on_progress` is told how many of the new ones are done."""
        keys = [digest(forms) for forms in sentences]
        try:
            with closing(sqlite3.connect(self._path, timeout=600)) as database:
                database.execute("CREATE TABLE IF NOT EXISTS states (sentence TEXT PRIMARY KEY, state BLOB)")
                query = "SELECT sentence, state FROM states WHERE sentence = ?"
                found = dict(row for key in keys for row in database.execute(query, [key]))
                new = list({key: forms for key, forms in zip(keys, sentences, strict=True) if key not in found}.items())
                for first in range(0, len(new), _SENTENCES_PER_COMMIT):
                    some = dict(new[first : first + _SENTENCES_PER_COMMIT])
                    rows = list(zip(some, self._encode(list(some.values())), strict=True))
                    with database:
                        database.executemany("INSERT OR REPLACE INTO states VALUES (?, ?)", rows)
                    found.update(rows)
                    on_progress(first + len(some), len(new))
        except sqlite3.Error as error:
            raise SettingsError(
                f"cannot keep the encoder's work in {self._path}: {error}; delete that file, or set TAGFOREST_CACHE"
            ) from None
        return [
            np.frombuffer(found[key], np.int8).reshape(len(forms), -1)
            for key, forms in zip(keys, sentences, strict=True)
        ]

    @functools.cached_property
    def _network(self) -> tuple[Any, Any]:
        tokenizer, encoder = load_encoder(self._name, self._layers)
        if torch.cuda.is_available():
            encoder.cuda()
        elif self._int8:
            quantise(encoder.eval(), tokenizer)
        return tokenizer, encoder.eval()

    def _encode(self, sentences: Sequence[Sequence[str]]) -> list[bytes]:
        tokenizer, encoder = self._network
        offsets = offsets_of(list(map(len, sentences)))
        states = np.empty((offsets[-1], 3 * encoder.config.hidden_size), np.int8)
        with torch.inference_mode():
            for batch in batches(windows_of(tokenizer, sentences), _BATCH_PIECES):
                inputs, firsts, lasts = padded(batch, tokenizer, encoder.device)
                layers = encoder(**inputs, output_hidden_states=True).hidden_states
                top, low = layers[-1].flatten(0, 1), layers[round(_LOW_LAYER_SHARE * (len(layers) - 1))].flatten(0, 1)
                steps = torch.asinh(torch.cat([top[firsts], top[lasts], low[lasts]], 1) / _KNEE) * _STEPS
                states[positions(batch)] = steps.round().clamp(-127, 127).cpu().numpy()
        return [own.tobytes() for own in np.split(states, offsets[1:-1])]
