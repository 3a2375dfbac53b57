"""Random grammars and streams, a naive Constraint Grammar, and vislcg3."""

import contextlib
import io
import re
import shutil
import subprocess

from tagforest import InputError
from tagforest.rules.applying import Rules
from tagforest.rules.parsing import parse
from tagforest.rules.stream import Filter
from tagforest.rules.syntax import List, Product, Union
from tagforest.text.source import Source

VISLCG3 = shutil.which("vislcg3")
FORMS, LEMMAS = ["aa", "Aa", "ab", "bb", "é", "É"], ["x", "y", "xy"]
COLUMNS = [["n", "v", "a"], ["nom", "acc", "dat", ""], ["sg", "pl", ""]]
HEAD = """DELIMITERS = "<.>" ;
LIST N = n ; LIST V = v ; LIST NA = n (a sg) "xy" ; LIST CASE = nom acc dat ; LIST NUM = sg pl ;
LIST AGR = (nom sg) (nom pl) (acc sg) ; LIST NOM = nom ; LIST OBL = acc dat ; LIST SOME = nom acc ;
SET GROUP = NOM OR OBL OR SOME ; SET MIX = N + NUM | V - OBL ; SET BOTH = NOM OR OBL ;
"""
PLAIN = ["N", "V", "NA", "CASE", "NUM", "AGR", "OBL", "MIX", "(a)", "(sg)", "(pl dat)", "(*)", "(>>>)", "(<<<)"]
PLAIN += ['("x")', '("<aa>")', '("<aa>"i)', '("<é>"i)', '("<a.*>"r)', '("x.*"r)', '("<A.>"ri)']
UNIFIED = ["$$CASE", "$$NUM", "$$AGR", "$$BOTH", "&&GROUP"]


def random_stream(rng, sentences):
    lines = []
    for _ in range(sentences):
        for form in [*rng.choices(FORMS, k=rng.randint(1, 7)), "."]:
            count = rng.choice([1, 1, 2, 3, 5])
            readings = [[f'"{rng.choice(LEMMAS)}"', *map(rng.choice, COLUMNS)] for _ in range(count)]
            lines += [f'"<{form}>"', *dict.fromkeys("\t" + " ".join(filter(None, tags)) for tags in readings)]
    return "\n".join(lines) + "\n"


def random_grammar(rng, rules):
    def some_set(unified):
        text = rng.choice(PLAIN + unified * 10)
        while rng.random() < 0.25:
            text += f" {rng.choice(['OR', '+', '-'])} {rng.choice(PLAIN)}"
        return text

    def link(unified):
        offset, scan = rng.choice([-2, -1, -1, 0, 1, 1, 2]), rng.choice(["", "", "*", "**"])
        inverted = rng.random() < 0.25
        text = "NEGATE " * (rng.random() < 0.15) + "NOT " * bool(inverted)
        text += f"{scan}{offset}{'C' * (rng.random() < 0.3)} {some_set(unified)}"
        barriers = [kind for kind in ("CBARRIER", "BARRIER") if scan and rng.random() < 0.3]
        return text + "".join(f" {kind} {some_set([])}" for kind in barriers)

    def rule():
        unified = [rng.choice(UNIFIED)] * (rng.random() < 0.4)
        in_target = unified and rng.random() < 0.7
        tests = [
            " LINK ".join(link(unified) for _ in range(rng.choice([1, 1, 2, 3]))) for _ in range(rng.randint(0, 2))
        ]
        head = f'"<{rng.choice(FORMS)}>" ' * (rng.random() < 0.1) + rng.choice(["SELECT", "REMOVE"]) + " KEEPORDER"
        target = f"{rng.choice(PLAIN)} + {unified[0]}" if in_target else some_set([])
        return f"{head} {target} {' '.join(f'({test})' for test in tests)} ;\n"

    def accepted_rule():
        while True:
            with contextlib.suppress(InputError):
                return parse(HEAD + (text := rule())) and text

    return HEAD + "".join("SECTION\n" * (rng.random() < 0.4) + accepted_rule() for _ in range(rules))


def ours(grammar, stream, trace=False):
    written = []
    Filter(Rules(parse(grammar)), trace, written.append).run(Source(io.BytesIO(stream.encode())))
    return b"".join(written).decode()


def theirs(grammar, stream, folder):
    (folder / "grammar.cg3").write_text(grammar, encoding="utf-8")
    command = [VISLCG3, "--grammar", folder / "grammar.cg3"]
    output = subprocess.run(command, input=stream.encode(), capture_output=True, check=True, timeout=60).stdout
    return "".join(line + "\n" for line in output.decode().splitlines() if line)


def naive(grammar, stream):
    """Straight from the definitions, for grammars without `0*`. A reading is a tuple of its strings."""
    rules, output = parse(grammar).rules, []
    for sentence in re.findall(r'(?s).*?"<\.>"\n(?:\t[^\n]*\n)+', stream):
        cohorts = [cohort.split("\n\t") for cohort in re.split(r'\n(?=")', sentence.rstrip())]
        words = [[(">>>",)], *([(form, *line.split()) for line in lines] for form, *lines in cohorts)]
        words[-1] = [(*reading, "<<<") for reading in words[-1]]
        _run([rule for rule in rules if rule.section == 0], words)
        for section in range(1, rules[-1].section + 1):
            while _run([rule for rule in rules if 0 < rule.section <= section], words):
                pass
        for (form, *lines), left in zip(cohorts, words[1:], strict=True):
            kept = {" ".join(reading[1:]).removesuffix(" <<<") for reading in left}
            output += [form, *("\t" + line for line in lines if line in kept)]
    return "\n".join(output) + "\n"


def _run(rules, words):
    changed = False
    for rule in rules:
        for at, readings in enumerate(words):
            hits = []
            for reading in readings:
                bound = {}
                if _is_in(reading, rule.target, bound) and all(_holds(test, words, at, bound) for test in rule.tests):
                    hits.append(reading)
            if 0 < len(hits) < len(readings):
                changed = True
                if rule.action == "SELECT":
                    readings[:] = hits
                for hit in reversed(hits) if rule.action == "REMOVE" else ():
                    readings[readings.index(hit)] = readings[-1]
                    readings.pop()
    return changed


def _is_in(reading, set_, bound):
    def has(tag):
        pattern = tag.text if tag.is_regex else re.escape(tag.text)
        return tag.text == "*" or any(re.fullmatch(pattern, text, re.I * tag.ignores_case) for text in reading)

    if isinstance(set_, List):
        return any(all(map(has, item)) for item in set_.items)
    if isinstance(set_, Union):
        return any(_is_in(reading, member, bound) for member in set_.members)
    if isinstance(set_, Product):
        return all(_is_in(reading, factor, bound) == wanted for wanted, factor in set_.factors)
    own = [member for member in set_.members if _is_in(reading, member, bound)]
    if own and set_.name not in bound:
        bound[set_.name] = own[:1] if set_.name.startswith("$$") else own
    return any(member in bound[set_.name] for member in own)


def _passes(readings, set_, careful, inverted, bound, rest=lambda bound: True):
    if inverted:
        return not any(_is_in(r, set_, dict(bound)) for r in readings[: 1 if careful else None]) and rest(bound)
    for group in [readings] if careful else [[reading] for reading in readings]:
        trial = dict(bound)
        if all(_is_in(reading, set_, trial) for reading in group) and rest(trial):
            bound.update(trial)
            return True
    return False


def _holds(links, words, origin, bound):
    if not links:
        return True
    link, before = links[0], dict(bound)
    at, handle = origin + link.offset, link.inverted and len(links) == 1
    while 0 <= at < len(words):
        bound.clear() or bound.update(before)
        handle = _passes(
            words[at], link.target, link.careful, link.inverted, bound, lambda b, at=at: _holds(links[1:], words, at, b)
        )
        found = any(_is_in(reading, link.target, dict(before)) for reading in words[at])
        barriers = [(link.barrier, False), (link.careful_barrier, True)]
        barred = any(set_ and _passes(words[at], set_, careful, link.inverted, {}) for set_, careful in barriers)
        if not link.scan or barred or (found and link.scan == "*") or (handle and not link.inverted):
            break
        at += 1 if link.offset > 0 else -1
    if not handle:
        bound.clear() or bound.update(before)
    return handle != link.negated
