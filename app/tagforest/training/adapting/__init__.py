"""Teaching a trained perceptron from a few corrected sentences, without its corpus."""
