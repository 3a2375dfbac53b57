"""The report's two pictures, as SVG."""

import math
from collections import Counter
from collections.abc import Sequence
from html import escape

from tagforest.schema.state import Values

_MOST_LABELS = 18
_CELL, _MARGIN = 32, 84
_SIDE, _AXIS = 320, 48


def heat_map(pairs: Counter[tuple[str, str]]) -> str:
    """Draw gold values in rows against predicted ones in columns. Of many, those with the most errors are shown."""
    errors = Counter[str]()
    for (gold, guess), count in pairs.items():
        errors[gold] += count * (gold != guess)
        errors[guess] += count * (gold != guess)
    labels = sorted(label for label, _ in errors.most_common(_MOST_LABELS))
    worst = max((count for (gold, guess), count in pairs.items() if gold != guess), default=1)
    parts = []
    for row, gold in enumerate(labels):
        y, name = _MARGIN + row * _CELL, escape(gold[:10])
        parts.append(f'<text x="{_MARGIN - 6}" y="{y + 20}" text-anchor="end">{name}</text>')
        parts.append(f'<text transform="translate({y + 20} {_MARGIN - 6}) rotate(-90)">{name}</text>')
        for column, guess in enumerate(labels):
            x, count = _MARGIN + column * _CELL, pairs[gold, guess]
            box = f'x="{x}" y="{y}" width="{_CELL}" height="{_CELL}"'
            parts.append(f'<rect class="grid" {box}/>')
            if count:
                kind, shade = ("right", 0.15) if gold == guess else ("wrong", 0.05 + 0.5 * math.sqrt(count / worst))
                shown = str(count) if count < 1000 else f"{count / 1000:.0f}k"
                parts.append(
                    f"<g><title>{escape(gold)} tagged as {escape(guess)}: {count:,}</title>"
                    f'<rect class="{kind}" fill-opacity="{shade:.2f}" {box}/>'
                    f'<text x="{x + _CELL / 2}" y="{y + 20}" text-anchor="middle">{shown}</text></g>'
                )
    return _svg("Confusions: gold in rows, predicted in columns", _MARGIN + len(labels) * _CELL + 1, parts)


def calibration_plot(bins: Sequence[Values]) -> str:
    """Plot accuracy against the probability given. A dot's area grows with its number of words."""

    def place(probability: float, accuracy: float) -> tuple[float, float]:
        return round(_AXIS + probability * _SIDE / 100, 1), round(16 + (100 - accuracy) * _SIDE / 100, 1)

    (left, bottom), (right, top) = place(0, 0), place(100, 100)
    parts = [f'<line class="ideal" x1="{left}" y1="{bottom}" x2="{right}" y2="{top}"/>']
    for tick in range(0, 101, 20):
        x, y = place(tick, tick)
        parts.append(f'<path class="grid" d="M{x} {top}V{bottom}M{left} {y}H{right}"/>')
        parts.append(f'<text x="{x}" y="{bottom + 16}" text-anchor="middle">{tick}</text>')
        parts.append(f'<text x="{left - 6}" y="{y + 4}" text-anchor="end">{tick}</text>')
    parts.append(f'<text x="{(left + right) / 2}" y="{bottom + 36}" text-anchor="middle">Probability given, %</text>')
    parts.append(
        f'<text transform="translate(14 {(top + bottom) / 2}) rotate(-90)" text-anchor="middle">Right, %</text>'
    )
    points = [place(one["probability"], one["accuracy"]) for one in bins]
    most = max((one["words"] for one in bins), default=1)
    parts.append(f'<polyline class="curve" points="{" ".join(f"{x},{y}" for x, y in points)}"/>')
    for (x, y), one in zip(points, bins, strict=True):
        title = f"<title>{one['words']:,} words: {one['probability']}% given, {one['accuracy']}% right</title>"
        parts.append(
            f'<circle class="right" cx="{x}" cy="{y}" r="{2 + 9 * math.sqrt(one["words"] / most):.1f}">{title}</circle>'
        )
    return _svg("Accuracy against the probability given", _AXIS + _SIDE + 16, parts)


def _svg(label: str, side: int, parts: list[str]) -> str:
    size = f'width="{side}" height="{side}" viewBox="0 0 {side} {side}"'
    return f'<svg role="img" aria-label="{label}" {size}>{"".join(parts)}</svg>'
