"""A stream with the encoder of an output format: from what a reader gives to bytes."""

from collections.abc import Sequence
from dataclasses import replace

from tagforest.errors import SettingsError
from tagforest.output import templates
from tagforest.output.encoders.cwb import CwbEncoder
from tagforest.output.encoders.json import JsonLinesEncoder
from tagforest.output.encoders.lines import ConlluEncoder, Encoder, TableEncoder, VerticalEncoder
from tagforest.pipeline.job import Stream
from tagforest.pipeline.pipeline import Wanted
from tagforest.pipeline.routers import Route
from tagforest.text.document import Document
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.normal_forms import normal_form
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.sentence import Sentence

_DELIMITERS = {OutputFormat.CSV: ",", OutputFormat.TSV: "\t"}
_VERTICAL_FORMATS = {
    OutputFormat.VERTICAL: templates.VERTICAL,
    OutputFormat.RFTAGGER: templates.RFTAGGER,
    OutputFormat.TREETAGGER: templates.TREETAGGER,
}


def encoder_for(output: OutputFormat, columns: Sequence[str], open_numbers: bool = False) -> Encoder:
    """With `open_numbers`, sentences' numbers are left for whoever joins several streams."""
    if output in _DELIMITERS:
        return TableEncoder(_DELIMITERS[output], columns, open_numbers)
    if output in _VERTICAL_FORMATS:
        return VerticalEncoder(_VERTICAL_FORMATS[output])
    if output == OutputFormat.CWB:
        return CwbEncoder()
    if output == OutputFormat.CONLLU:
        return ConlluEncoder(open_numbers)
    return JsonLinesEncoder() if output == OutputFormat.JSONL else Encoder()


def check_output(output: OutputFormat, wanted: Wanted) -> None:
    """Refuse a format that cannot hold what is wanted."""
    if (wanted.alternatives or wanted.explain) and output != OutputFormat.JSONL:
        raise SettingsError(f"{output} has no place for alternatives or reasons; use --output jsonl")
    if wanted.add and output in _VERTICAL_FORMATS:
        raise SettingsError(f"{output} has no place for {' or '.join(wanted.add)}; use --output cwb, conllu or csv")


def reading_for(output: OutputFormat, reading: ReadingOptions) -> ReadingOptions:
    """Have the readers keep what a format can hold."""
    return replace(reading, keeps_metadata=output == OutputFormat.CWB)


class Writer:
    """Tags and encodes one stream."""

    def __init__(self, stream: Stream, output: OutputFormat, nfc: bool = False, open_numbers: bool = False) -> None:
        check_output(output, stream.job.wanted)
        self.stream, self.output, self._nfc = stream, output, nfc
        self.encoder = encoder_for(output, stream.job.columns, open_numbers)

    def documents(
        self,
        parts: Sequence[Document],
        by_document: bool = True,
        goes_on: bool = False,
        routes: Sequence[Route] | None = None,
    ) -> bytes:
        """Write documents, or parts of them."""
        pieces, left = [], sum(not part.offset for part in parts[1:]) + 1
        for tagged in self.stream.documents(parts, routes):
            left -= len(tagged.documents)
            pieces.append(self.encoder.encode(tagged, by_document, goes_on and not left))
        return self.composed(b"".join(pieces))

    def sentences(self, sentences: Sequence[Sentence]) -> bytes:
        """Write sentences that all come from one format."""
        return self.composed(self.encoder.encode(self.stream.sentences(sentences), by_document=False, goes_on=False))

    def composed(self, data: bytes) -> bytes:
        """Compose the accents, if that was asked for."""
        if not self._nfc:
            return data
        return normal_form("NFC", data.decode(errors="surrogateescape")).encode(errors="surrogateescape")
