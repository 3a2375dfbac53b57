"""Our engines and the peers behind one interface: train to a path, then load a function that tags."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from benchmarks import data
from benchmarks.data import Sentences
from tagforest.text.formats.reading import read_corpus
from tagforest.text.sentence import Word

Tagger = Callable[[Sentences], Any]
Analysis = tuple[str, str | None]  # UPOS|FEATS, and the lemma


class System(Protocol):
    def train(self, corpus: str, path: Path) -> None: ...

    def load(self, path: Path) -> Tagger:
        """The function is what gets timed. It returns the system's own result objects."""

    def read(self, result: Any) -> list[Analysis]:
        """Interpret one sentence's result."""


def whole_tag(word: Word) -> str:
    return f"{word.upos}|{word.feats or '_'}"


class Tagforest:
    def __init__(self, engine: str, lexicon: bool, options: dict[str, Any], settings: dict[str, object]) -> None:
        self.engine, self.lexicon, self.options, self.settings = engine, lexicon, options, settings

    def train(self, corpus: str, path: Path) -> None:
        import tagforest

        files = {"dev": data.split(corpus, "dev"), "lexicon": data.lexicon(corpus) if self.lexicon else None}
        train = data.split(corpus, "train")
        tagforest.train("m", train, engine=self.engine, settings=self.settings, store=path, **files, **self.options)

    def load(self, path: Path) -> Tagger:
        import tagforest

        model = tagforest.load("m", path)
        return lambda sentences: model.tag(sentences, split=False)

    def read(self, result: Any) -> list[Analysis]:
        feats = ["|".join(map("=".join, token.feats.items())) or "_" for token in result]
        return [(f"{token.upos}|{spelled}", token.lemma) for token, spelled in zip(result, feats, strict=True)]


class UDPipe:
    """Default options. A model in the data folder's `peers/` saves training it."""

    def train(self, corpus: str, path: Path) -> None:
        from ufal import udpipe

        def sentences(part: str) -> Any:
            reader, read = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
            reader.setText(data.split(corpus, part).read_text(encoding="utf-8"))
            while reader.nextSentence(sentence := udpipe.Sentence()):
                read.append(sentence)
            return read

        trained = udpipe.Trainer.train("morphodita_parsito", sentences("train"), sentences("dev"), "none", "", "none")
        path.write_bytes(trained)

    def load(self, path: Path) -> Tagger:
        from ufal import udpipe

        model = udpipe.Model.load(str(path))

        def tag(forms: list[str]) -> Any:
            sentence = udpipe.Sentence()
            for form in forms:
                sentence.addWord(form)
            model.tag(sentence, udpipe.Model.DEFAULT)
            return sentence

        return lambda sentences: list(map(tag, sentences))

    def read(self, result: Any) -> list[Analysis]:
        words = [result.words[number] for number in range(1, len(result.words))]
        return [(f"{word.upostag}|{word.feats or '_'}", word.lemma) for word in words]


class Spacy:
    """The CPU morphologizer of `spacy init config`."""

    STEPS = 5000

    def train(self, corpus: str, path: Path) -> None:
        import spacy
        from spacy.tokens import Doc, DocBin

        path.mkdir()
        vocab = spacy.blank(corpus[:2]).vocab
        for part in ("train", "dev"):
            docs = (
                Doc(vocab, s.forms, pos=[w.upos or "X" for w in s.words], morphs=[w.feats or "_" for w in s.words])
                for s in read_corpus(data.split(corpus, part))
            )
            DocBin(docs=docs).to_disk(path / f"{part}.spacy")
        for command in (
            f"init config base.cfg --lang {corpus[:2]} --pipeline morphologizer",
            "train base.cfg --output . --paths.train train.spacy --paths.dev dev.spacy"
            f" --training.max_steps {self.STEPS} --corpora.train.gold_preproc true --corpora.dev.gold_preproc true",
        ):
            subprocess.run([sys.executable, "-m", "spacy", *command.split()], cwd=path, check=True, stdout=sys.stderr)
        for leftover in [*path.glob("*.spacy"), *(path / "model-last").rglob("*")]:
            if leftover.is_file():
                leftover.unlink()

    def load(self, path: Path) -> Tagger:
        import spacy
        from spacy.tokens import Doc

        nlp = spacy.load(path / "model-best")
        return lambda sentences: list(nlp.pipe((Doc(nlp.vocab, forms) for forms in sentences), batch_size=256))

    def read(self, result: Any) -> list[Analysis]:
        return [(f"{token.pos_}|{_in_ud_order(str(token.morph))}", None) for token in result]


def _in_ud_order(feats: str) -> str:
    return "|".join(sorted(feats.split("|"), key=str.lower)) or "_"


class CrfSuite:
    """Passive-aggressive, 10 passes, with words at ±2, affixes and shape."""

    def train(self, corpus: str, path: Path) -> None:
        import pycrfsuite

        trainer = pycrfsuite.Trainer("pa", {"max_iterations": 10}, verbose=False)
        for sentence in read_corpus(data.split(corpus, "train")):
            trainer.append(self._features(sentence.forms), list(map(whole_tag, sentence.words)))
        trainer.train(str(path))

    def load(self, path: Path) -> Tagger:
        import pycrfsuite

        tagger = pycrfsuite.Tagger()
        tagger.open(str(path))
        return lambda sentences: [tagger.tag(self._features(forms)) for forms in sentences]

    def read(self, result: Any) -> list[Analysis]:
        return [(tag, None) for tag in result]

    @staticmethod
    def _features(forms: list[str]) -> list[list[str]]:
        padded = ["", "", *map(str.lower, forms), "", ""]
        return [
            [
                f"shape={form[:1].isupper()}{form.isupper()}{form.isalpha()}{form[:1].isdigit()}",
                *(f"w{offset}={padded[place + offset]}" for offset in range(5)),
                *(f"s={padded[place + 2][-length:]}" for length in range(1, 5)),
                *(f"p={padded[place + 2][:length]}" for length in range(1, 4)),
            ]
            for place, form in enumerate(forms)
        ]


class NltkTnt:
    def train(self, corpus: str, path: Path) -> None:
        from nltk.tag.tnt import TnT

        tagger = TnT(C=True)
        sentences = read_corpus(data.split(corpus, "train"))
        tagger.train([[(word.form, whole_tag(word)) for word in sentence.words] for sentence in sentences])
        path.write_bytes(pickle.dumps(tagger))

    def load(self, path: Path) -> Tagger:
        tagger = pickle.loads(path.read_bytes())
        return lambda sentences: [tagger.tag(forms) for forms in sentences]

    def read(self, result: Any) -> list[Analysis]:
        return [(tag, None) for _, tag in result]


PEERS: dict[str, System] = {"UDPipe 1": UDPipe(), "spaCy": Spacy(), "CRFsuite": CrfSuite(), "NLTK TnT": NltkTnt()}
