"""An evaluation as one HTML file that needs nothing else."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from tagforest.evaluation.reports.plots import calibration_plot, heat_map
from tagforest.evaluation.reports.summary import MEASURES, confusions, summarise
from tagforest.evaluation.tally import Tally
from tagforest.output import html
from tagforest.schema.state import Values

_CONFUSIONS, _SCHEMES, _ATTRIBUTE_MAPS = 100, 25, 2
_OPEN_CONFUSIONS = 5


def report_page(title: str, tally: Tally) -> str:
    """Return the HTML of a tally's report."""
    values = summarise(tally)
    schemes, calibration = values["schemes"], values["calibration"]
    tiles = (
        f'<div class="tile"><b>{values[key]:.2f}</b>{name}</div>'
        for key, name in MEASURES.items()
        if values.get(key) is not None
    )
    attributes = [row["attribute"] for row in values["attributes"] if row["errors"] and row["attribute"] != "category"]
    maps = (
        f"<section><h3>{escape(name)}</h3>{heat_map(_pairs(tally, name))}</section>"
        for name in ["category", *attributes[:_ATTRIBUTE_MAPS]]
    )
    by_scheme = [
        {"scheme": "All ambiguous words", **schemes["ambiguous"]},
        {"scheme": "Unknown words", **schemes["unknown"]},
        *schemes["each"][:_SCHEMES],
    ]
    body = [
        f'<header><h1>{escape(title)}</h1><p class="faint">{values["words"]:,} words; scores in percent</p></header>',
        f'<main><div class="tiles">{"".join(tiles)}</div>',
        '<h2>Confusions</h2><p class="faint">Gold in rows, predicted in columns; – is none.</p>',
        f'<div class="pair">{"".join(maps)}</div>',
        '<div class="pair"><section><h2>Errors by attribute</h2>',
        _table(values["attributes"], attribute="Attribute", words="Words", errors="Errors", error_rate="%"),
        "</section><section><h2>Errors in the category by ambiguity scheme</h2>",
        _table(by_scheme, scheme="Scheme", words="Words", most_frequent_error="Of the commonest, %", error="Errors, %"),
        f"</section></div><h2>Calibration</h2><p>The expected error is {calibration['error']}%.</p>",
        calibration_plot(calibration["bins"]),
        "<h2>Errors in their sentences</h2>",
        *(_errors(tally) or ["<p>There are none.</p>"]),
        "</main>",
    ]
    return html.document(escape(title), "\n".join(body), html.read("tagforest.evaluation.reports", "report.css"))


def _pairs(tally: Tally, attribute: str) -> Counter[tuple[str, str]]:
    pairs = Counter[tuple[str, str]]()
    for outcome, count in tally.outcomes.items():
        gold, guess = (tally.parts(tag).get(attribute, "–") for tag in (outcome.gold_tag, outcome.guessed_tag))
        if gold != "–" or guess != "–":
            pairs[gold, guess] += count
    return pairs


def _table(rows: Iterable[Values], **headings: str) -> str:
    def line(cell: str, values: Sequence[object]) -> str:
        rest = "".join(f'<{cell} class="number">{_format_number(value)}</{cell}>' for value in values[1:])
        return f"<tr><{cell}>{escape(str(values[0]))}</{cell}>{rest}</tr>"

    lines = [line("th", list(headings.values())), *(line("td", [row[key] for key in headings]) for row in rows)]
    return f'<div class="wide"><table>{"".join(lines)}</table></div>'


def _format_number(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}"
    return f"{value:,}" if isinstance(value, int) else str(value or "")


def _errors(tally: Tally) -> list[str]:
    """The commonest confusions, each with its first few places. The parts that differ are bold."""
    sections = []
    for number, row in enumerate(confusions(tally, _CONFUSIONS)):
        gold, guess = row["gold"], row["predicted"]
        items = "".join(
            f'<li dir="auto">{escape(one.before)} <mark>{escape(one.form)}</mark> {escape(one.after)} '
            f'<span class="faint">(sentence {one.sentence})</span></li>'
            for one in tally.examples[gold, guess]
        )
        summary = f"{row['count']:,} × <code>{_differing(gold, guess)}</code> as <code>{_differing(guess, gold)}</code>"
        opening = "<details open>" if number < _OPEN_CONFUSIONS else "<details>"
        sections.append(f"{opening}<summary>{summary}</summary><ul>{items}</ul></details>")
    return sections


def _differing(tag: str, other: str) -> str:
    shared = other.split("|")
    return "|".join(escape(part) if part in shared else f"<b>{escape(part)}</b>" for part in tag.split("|"))
