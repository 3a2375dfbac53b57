"""The suites that call the taggers in process."""

from collections.abc import Iterator

from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.systems import PEERS
from benchmarks.workbench import Speed, Workbench, accuracy, latency, speed, speeds
from tagforest.engines.table import ENGINES
from tagforest.text.formats.reading import read_corpus

PEER_WORDS = 20_000  # the peers keep no cache of words, so a sample of the text gives their speed
RUNS = 5


def peers(bench: Workbench) -> None:
    """Every engine and peer on el_gdt."""
    text = data.raw_text("el")
    sample, twenty_words = data.first_words(text, PEER_WORDS), [forms for forms in text if len(forms) == 20][:300]
    ours = {f"`{engine}`": bench.ours("el_gdt", engine) for engine in ENGINES}
    theirs = {name: bench.peer("el_gdt", name) for name in PEERS}
    entrants = {name: (built, text) for name, built in ours.items()}
    measured = speeds(entrants | {name: (built, sample) for name, built in theirs.items()}, RUNS)

    def rows() -> Iterator[tuple[object, ...]]:
        for name, built in (ours | theirs).items():
            rate, megabytes = measured[name]
            ratio = f"{rate / measured['UDPipe 1'].words_a_second:.1f}"
            seconds = built.seconds and round(built.seconds)
            yield name, *accuracy(built), rate, ratio, latency(built, twenty_words), seconds, built.size, megabytes

    headings = ("Whole tags", "UPOS", "Lemmas", "Words/s", "× UDPipe 1", "One sentence, µs", "Training, s")
    print_table(
        f"el_gdt; speed on {data.words_in(text):,} raw words", ("", *headings, "File, MB", "Memory, MB"), rows()
    )


def corpora(bench: Workbench) -> None:
    """The default engine on every corpus."""
    models = {corpus: bench.ours(corpus) for corpus in data.CORPORA}
    long = speeds({c: (built, text) for c, built in models.items() if (text := data.raw_text(c[:2]))}, RUNS)
    short = speeds(
        {c: (b, data.first_words(data.gold_words(c, "test", "dev"), 20_000)) for c, b in models.items()}, RUNS
    )

    def beside_greek(rates: dict[str, Speed], corpus: str) -> str | None:
        rate = rates[corpus].words_a_second if corpus in rates else None
        return rate and f"{rate:,} ({rate / rates['el_gdt'].words_a_second:.2f})"

    def rows() -> Iterator[tuple[object, ...]]:
        for corpus, built in models.items():
            words = sum(len(sentence.words) for sentence in read_corpus(data.split(corpus, "train")))
            rates = beside_greek(long, corpus), beside_greek(short, corpus)
            yield corpus, *accuracy(built), *rates, round(built.seconds * 50_000 / words), built.megabytes, built.size

    headings = ("Whole tags", "UPOS", "Lemmas", "Words/s on raw text", "Words/s on 20,000 gold words")
    print_table("The perceptron", ("", *headings, "Training, s per 50,000 words", "Training, MB", "File, MB"), rows())


def lexicons(bench: Workbench) -> None:
    """What each lexicon gains the default engine."""

    def rows() -> Iterator[tuple[object, ...]]:
        for corpus, lexicon in data.LEXICONS.items():
            without, built = accuracy(bench.ours(corpus)), bench.ours(corpus, lexicon=True)
            tags, _, lemmas = accuracy(built)
            gains = f"{tags:.2f} ({tags - without.tags:+.2f})", f"{lemmas:.2f} ({lemmas - without.lemmas:+.2f})"
            yield f"{corpus} + {lexicon}", *gains, built.size, speed(built, data.gold_words(corpus, "test")).megabytes

    print_table("With a lexicon", ("", "Whole tags", "Lemmas", "File, MB", "Memory, MB"), rows())
