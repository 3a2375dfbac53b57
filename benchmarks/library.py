"""The suites that call the taggers in process."""

from collections.abc import Iterator

from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.systems import PEERS
from benchmarks.workbench import Workbench, accuracy, latency, speed
from tagforest.engines import ENGINES

PEER_WORDS = 60_000  # the peers keep no cache of words, so a sample of the text gives their speed
RUNS = 3


def peers(bench: Workbench) -> None:
    """Every engine and peer on el_gdt."""
    text = data.raw_text("el")
    sample, twenty_words = data.first_words(text, PEER_WORDS), [forms for forms in text if len(forms) == 20][:500]
    ours = {f"`{engine}`": bench.ours("el_gdt", engine) for engine in ENGINES}
    theirs = {name: bench.peer("el_gdt", name) for name in PEERS}
    speeds = {name: speed(built, text, RUNS) for name, built in ours.items()}
    speeds |= {name: speed(built, sample) for name, built in theirs.items()}

    def rows() -> Iterator[tuple[object, ...]]:
        for name, built in (ours | theirs).items():
            rate, megabytes = speeds[name]
            ratio = f"{rate / speeds['UDPipe 1'].words_a_second:.1f}"
            seconds = built.seconds and round(built.seconds)
            yield name, *accuracy(built), rate, ratio, latency(built, twenty_words), seconds, built.size, megabytes

    headings = ("Whole tags", "UPOS", "Lemmas", "Words/s", "× UDPipe 1", "One sentence, µs", "Training, s")
    print_table(
        f"el_gdt; speed on {data.words_in(text):,} raw words", ("", *headings, "File, MB", "Memory, MB"), rows()
    )


def corpora(bench: Workbench) -> None:
    """The default engine on every corpus."""

    def rows() -> Iterator[tuple[object, ...]]:
        for corpus in data.CORPORA:
            built = bench.ours(corpus)
            per_50_000 = built.seconds and round(
                built.seconds * 50_000 / data.words_in(data.gold_words(corpus, "train"))
            )
            short = speed(built, data.first_words(data.gold_words(corpus, "test", "dev"), 20_000), 5).words_a_second
            text = data.raw_text(corpus[:2])
            long = speed(built, text, RUNS).words_a_second if text else None
            yield corpus, *accuracy(built), long, short, per_50_000, built.megabytes, built.size

    headings = ("Whole tags", "UPOS", "Lemmas", "Words/s, raw text", "Words/s, first 20,000")
    training = ("Training, s per 50,000 words", "Training, MB", "File, MB")
    print_table("The perceptron", ("", *headings, *training), rows())


def lexicons(bench: Workbench) -> None:
    """What each lexicon gains the default engine."""

    def rows() -> Iterator[tuple[object, ...]]:
        for corpus, lexicon in data.LEXICONS.items():
            without, built = accuracy(bench.ours(corpus)), bench.ours(corpus, lexicon=True)
            tags, _, lemmas = accuracy(built)
            gains = f"{tags:.2f} ({tags - without.tags:+.2f})", f"{lemmas:.2f} ({lemmas - without.lemmas:+.2f})"
            yield f"{corpus} + {lexicon}", *gains, built.size, speed(built, data.gold_words(corpus, "test")).megabytes

    print_table("With a lexicon", ("", "Whole tags", "Lemmas", "File, MB", "Memory, MB"), rows())


def hmm(bench: Workbench) -> None:
    """Table 2 of Schmid and Laws, and the speed and training cost of tree-hmm."""
    setups = [("frequent", {}), ("tnt", {}), *(("tree-hmm", {"context": context}) for context in (2, 4, 10))]
    columns = [(corpus, False) for corpus in ("el_gdt", "ru_taiga", "sk_snk")]
    columns += [(corpus, lexicon) for corpus in ("cs_mix", "de_gsd") for lexicon in (False, True)]
    rows = (
        (corpus + " + lexicon" * lexicon, *(accuracy(bench.ours(corpus, e, lexicon, **s)).tags for e, s in setups))
        for corpus, lexicon in columns
    )
    print_table("Whole tags", ("", "`frequent`", "`tnt`", "`tree-hmm`, context 2", "context 4", "context 10"), rows)

    test = data.gold_words("el_gdt", "test")
    ours = speed(bench.ours("el_gdt", "tree-hmm", context=2), test, 5).words_a_second
    theirs = speed(bench.peer("el_gdt", "UDPipe 1"), test, 5).words_a_second
    large = bench.ours("sk_snk", "tree-hmm", context=10)
    print(f"\nContext 2 on el_gdt's test set: {ours:,} words/s, {ours / theirs:.1f} times UDPipe 1's {theirs:,}.")
    print(f"Context 10 trains on sk_snk in {large.seconds:.0f} s and {large.megabytes} MB.")
