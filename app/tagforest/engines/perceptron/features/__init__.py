"""What the perceptron sees of a word type and of its context."""
