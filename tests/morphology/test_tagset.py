import pytest

from tagforest.morphology.notation import Notation, detect, parse

PENN = "CC CD DT EX FW IN JJ JJR JJS MD NN NNS NNP NNPS PRP PRP$ RB RBR RBS RP TO VB VBD VBG VBN VBP VBZ WDT . , :"


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        (PENN, "atomic"),
        ("VBD VBG VBN NNS NNP", "atomic"),
        ("ADJA ADJD ADV APPR ART NN NE VVFIN VAFIN VMFIN VVINF $. $, $(", "atomic"),
        ("Noun Verb Adj Punc Conj", "atomic"),
        ("N.Reg.Nom.Sg.Neut ART.Def.Nom.Sg.Neut ADV $. .", "dotted"),
        ("NNFS1-----A---- Z:------------- J,------------- P.FS1----------", "prague"),
        ("SSns1 SSns4 SSfs1 AAfs1x AAfs4x Eu4 Eu6 Z", "positional"),
        ("Ncmsn Ncmsa Ncfsn Vmip3s Vmip3p C", "positional"),
        ("NOUN|Case=Nom VERB|Mood=Ind|Person=3 PUNCT", "ud"),
    ],
)
def test_detection(tags, expected):
    assert detect(tags.split()) == expected


def test_a_prague_tag_is_never_split_on_dots():
    assert parse(["P.FS1----------"], Notation.PRAGUE) == [
        ("P", {"SubPOS": ".", "Gender": "F", "Number": "S", "Case": "1"})
    ]


def test_case_is_one_attribute_wherever_a_category_puts_it():
    noun, _, article, _, stop = parse(
        ["N.Nom.Sg", "N.Acc.Pl", "ART.Def.Pl.Nom", "ART.Def.Sg.Acc", "$."], Notation.DOTTED
    )
    assert noun.attributes == {"Acc/Nom": "Nom", "Pl/Sg": "Sg"}
    assert article.attributes == {"Def": "Def", "Pl/Sg": "Pl", "Acc/Nom": "Nom"}
    assert stop == ("$.", {})
