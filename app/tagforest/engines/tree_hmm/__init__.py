"""The hidden Markov model of Schmid and Laws (2008), whose context probabilities come from decision trees."""
