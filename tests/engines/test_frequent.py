"""The baseline that gives each word its most frequent tag."""


def test_the_frequent_baseline_ignores_context_and_goes_by_capitals(train_on):
    corpus = "the\tDT\ncan\tNN\n\n" + 2 * "Bo\tNNP\ncan\tMD\n\n" + "cat\tNN\n\n"
    tokens = train_on(corpus, engine="frequent").tag([["the", "can", "Xy", "xy"]])[0]
    assert [token["xpos"] for token in tokens] == ["DT", "MD", "NNP", "NN"]
