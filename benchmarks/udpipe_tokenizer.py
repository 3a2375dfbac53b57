"""UDPipe 1's tokenizer, trained on a treebank with its default options."""

from pathlib import Path
from typing import Any

from benchmarks import data
from tagforest.text.source import Source


def model_path(corpus: str, folder: Path) -> Path:
    return folder / f"udpipe-tokenizer-{corpus}.udpipe"


def train(corpus: str, folder: Path) -> None:
    """Train a model, unless `folder` has it. The development set chooses the best of 100 passes."""
    from ufal import udpipe

    def sentences(part: str) -> Any:
        reader, read = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
        reader.setText("\n".join(Source(data.split(corpus, part)).lines()) + "\n")
        while reader.nextSentence(sentence := udpipe.Sentence()):
            read.append(sentence)
        return read

    if not model_path(corpus, folder).exists():
        error = udpipe.ProcessingError()
        train, dev = sentences("train"), sentences("dev")
        trained = udpipe.Trainer.train("morphodita_parsito", train, dev, "", "none", "none", error)
        if error.occurred():
            raise RuntimeError(f"UDPipe on {corpus}: {error.message}")
        model_path(corpus, folder).write_bytes(trained)


def split(path: Path, text: str) -> str:
    """Return the text's sentences, tokens and words as CoNLL-U."""
    from ufal import udpipe

    model = udpipe.Model.load(str(path))
    return udpipe.Pipeline(model, "tokenize", udpipe.Pipeline.NONE, udpipe.Pipeline.NONE, "conllu").process(text)
