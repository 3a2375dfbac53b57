"""Giving a model the user's own dictionary. That needs no training."""

from dataclasses import replace
from pathlib import Path

from tagforest.errors import InputError
from tagforest.lattice.constraints import Constraints
from tagforest.morphology.spelling import normalise
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.user_dictionary import Permitted, Reading
from tagforest.pipeline.model import Model, components_of
from tagforest.schema.state import Values
from tagforest.text.formats.abbreviation_file import abbreviations_in
from tagforest.text.formats.dictionary_file import DictionaryLine, read_dictionary
from tagforest.text.normal_forms import normal_form
from tagforest.text.source import FilePath, Source
from tagforest.training.manifest import derived_description, fingerprint
from tagforest.training.new_labels import ExtendingConstraints


def with_words(model: Model, path: FilePath, encoding: str | None, new_tags: bool = False) -> tuple[Model, Values]:
    """Return a model that also has a file's entries, and its description. `new_tags` permits any UD tag."""
    source = Source(path, encoding)
    source.known_words = components_of(model).lexicon.forms
    constraints = (ExtendingConstraints if new_tags else Constraints)(model.tagset, components_of(model).lexicon)
    lines = read_dictionary(source, constraints.tag_names)
    readings_of = _readings([line for line in lines if line.lemma or line.tags], source, constraints, model.tagset)
    abbreviations = {form for line in lines for form in abbreviations_in(line.form)}
    tokenizer = components_of(model).tokenizer.with_abbreviations(abbreviations).with_forms(readings_of.keys())
    dictionary = components_of(model).dictionary.updated(readings_of)
    tagset = constraints.tagset if isinstance(constraints, ExtendingConstraints) else model.tagset
    new = Model(replace(components_of(model), tagset=tagset, dictionary=dictionary, tokenizer=tokenizer))

    added = {**fingerprint(Path(path)), "forms": len(readings_of)}
    if abbreviations:
        added["abbreviations"] = len(abbreviations)
    description = derived_description(model, "before words were added")
    return new, description | {"dictionaries": [*description.get("dictionaries", ()), added]}


def _readings(
    lines: list[DictionaryLine], source: Source, constraints: Constraints, tagset: Tagset
) -> dict[str, list[Reading]]:
    permitted: dict[tuple[str, ...], Permitted] = {(): {}}
    readings_of: dict[str, list[Reading]] = {}
    for line, form in zip(lines, normalise([line.form for line in lines]), strict=True):
        if not form:
            raise source.error(line.number, "the form is blank")
        if line.tags not in permitted:
            try:
                permitted[line.tags] = _usual_labels_first(constraints.read_tags(line.tags), tagset)
            except InputError as error:
                hint = ". If it is a lemma, start the file with a header: form, lemma, tag" * line.may_be_lemma
                raise source.error(line.number, f"{line.form[:60]!r} {error}{hint}") from None
        reading = Reading(line.lemma and normal_form("NFC", line.lemma), permitted[line.tags])
        if reading not in readings_of.setdefault(form, []):
            readings_of[form].append(reading)
    return readings_of


def _usual_labels_first(permitted: Permitted, tagset: Tagset) -> Permitted:
    usual = tagset.usual_labels.tolist()
    return {tag: sorted(labels, key=usual[tag].__ne__) for tag, labels in permitted.items()}
