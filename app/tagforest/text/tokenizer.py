"""Splitting raw text into sentences and tokens by rules that suit most alphabetic scripts."""

import re
from collections.abc import Iterator

from tagforest.text.sentence import Sentence

_MARK = "\u0300-\u036f\u0483-\u0489\u0591-\u05c7\u064b-\u065f\u0900-\u0963\u1ab0-\u1aff\u1dc0-\u1dff\u00ad\u200c\u200d"
_LETTER = rf"[\w{_MARK}]"
_EMOJI_TAIL = "[\ufe0f\u20e3\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]*"
# Each repetition that can fail is bounded, which keeps the time linear in the text.
_TOKEN = re.compile(
    rf"""(?:https?://|www\.)[^\s<>"]{{0,2000}}[\w/]
    | [\w.+-]{{1,64}}+@[\w-]{{1,64}}(?:\.[\w-]{{1,64}})+
    | \d++(?:[.,:/]\d+)+
    | {_LETTER}+(?:['’]{_LETTER}+)*
    | \.{{2,}} | [!?]+ | -{{2,}} | [\U0001f1e6-\U0001f1ff]{{2}}
    | [^\s\ufeff\u200b]{_EMOJI_TAIL}(?:\u200d\S{_EMOJI_TAIL})*""",
    re.VERBOSE,
)
_STOPS = ".!?…。！？\u037e"
_CLOSERS = frozenset("\"'”’“»«)]")


def tokenize(text: str, shift: int = 0) -> Iterator[Sentence]:
    """Yield the sentences of a text. Spans count code points, from `shift`."""
    forms: list[str] = []
    spans: list[tuple[int, int]] = []
    stopped = False
    previous_end = 0
    for match in _TOKEN.finditer(text):
        form, gap = match[0], text[previous_end : match.start()]
        if forms and gap and (gap.count("\n") > 1 or (stopped and not form[0].islower())):
            yield Sentence(forms, spans=spans)
            forms, spans = [], []
        after_initial = form == "." and bool(forms) and len(forms[-1]) == 1 and forms[-1].isupper()
        stopped = (form[-1] in _STOPS and not after_initial) or (stopped and form in _CLOSERS and not gap)
        forms.append(form)
        spans.append((shift + match.start(), shift + match.end()))
        previous_end = match.end()
    if forms:
        yield Sentence(forms, spans=spans)
