"""The neural teacher: an encoder, fine-tuned on the gold corpus."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch

from tagforest.engines.common.training_data import Progress
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.training.semi_supervised.encoder import Network, batches, positions, quantise, windows_of

_TRAINING_PIECES, _TAGGING_PIECES = 288, 1536  # in a batch
_ENCODER_RATE, _HEAD_RATE = 1e-4, 6e-4
_WARM_UP = 0.08  # the share of the steps in which the rates rise; after it they fall to zero


class NeuralTagger:
    """Fine-tunes a network on the gold corpus, and tags with it."""

    def __init__(self, encoder: str, layers: int | None, tagset: Tagset) -> None:
        torch.manual_seed(0)
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.network = Network(encoder, layers, tagset).to(self.device)
        self.half = _has_bfloat16(self.device)

    def fit(
        self, sentences: Sequence[Sequence[str]], tags: Array, passes: int, checkpoint: Path, progress: Progress
    ) -> None:
        """Train, going on from the last pass that `checkpoint` holds."""
        network = self.network.train()
        learned = {name: weights for name, weights in network.named_parameters() if weights.requires_grad}
        groups = [[weights for weights in part.parameters() if weights.requires_grad] for part in self._parts()]
        optimiser = torch.optim.AdamW([{"params": group} for group in groups], betas=(0.9, 0.98), fused=True)
        done = 0
        if checkpoint.exists():
            saved = torch.load(checkpoint, map_location=self.device, weights_only=True)
            network.load_state_dict(saved["weights"], strict=False)
            done = saved["passes"]
            if done < passes:
                optimiser.load_state_dict(saved["optimiser"])

        windows = windows_of(network.tokenizer, sentences)
        gold = torch.tensor(tags, dtype=torch.long, device=self.device)
        for number in range(done, passes):
            random = np.random.default_rng(number)
            torch.manual_seed(number)
            shuffled = list(batches(windows, _TRAINING_PIECES, 3 * random.random(len(windows))))
            for step, chosen in enumerate(random.permutation(len(shuffled)).tolist()):
                elapsed = (number + (step + 0.5) / len(shuffled)) / passes
                for group, rate in zip(optimiser.param_groups, (_ENCODER_RATE, _HEAD_RATE), strict=True):
                    group["lr"] = rate * min(elapsed / _WARM_UP, (1 - elapsed) / (1 - _WARM_UP))
                with torch.autocast(self.device.type, torch.bfloat16, self.half):
                    scores = network(shuffled[chosen])
                torch.nn.functional.cross_entropy(scores, gold[positions(shuffled[chosen])]).backward()
                torch.nn.utils.clip_grad_norm_(learned.values(), 1.0, foreach=True)
                optimiser.step()
                optimiser.zero_grad()
                progress("Fine-tuning the teacher", round(1000 * elapsed), 1000)
            optimiser_state = optimiser.state_dict() if number + 1 < passes else None
            torch.save(
                {"weights": learned, "optimiser": optimiser_state, "passes": number + 1}, checkpoint.with_suffix(".new")
            )
            checkpoint.with_suffix(".new").replace(checkpoint)
        progress("Fine-tuning the teacher", 1000, 1000)
        network.eval()

    def reduce_precision(self, int8: bool) -> None:
        """Trade precision for speed, once training is over. Only 8 bits cost accuracy."""
        if int8:
            quantise(self.network.cpu().encoder, self.network.tokenizer)
        elif self.half:
            self.network.encoder.bfloat16()

    def tag(self, sentences: Sequence[Sequence[str]]) -> Array:
        """Return the tags of all words in one array."""
        tags = np.empty(sum(map(len, sentences)), np.int32)
        with torch.inference_mode():
            for batch in batches(windows_of(self.network.tokenizer, sentences), _TAGGING_PIECES):
                tags[positions(batch)] = self.network(batch).argmax(1).cpu().numpy()
        return tags

    def _parts(self) -> tuple[torch.nn.Module, torch.nn.Module]:
        return self.network.encoder, self.network.head


def _has_bfloat16(device: torch.device) -> bool:
    """16-bit numbers double the speed where the hardware has them, and are far slower where it does not."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    has: dict[str, bool] = getattr(torch.cpu, "get_capabilities", dict)()
    return any(has.get(feature) for feature in ("avx512_bf16", "amx_bf16", "bf16"))
