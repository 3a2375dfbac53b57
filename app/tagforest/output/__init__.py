"""Results in each form that callers want, and the explanations that they may ask for."""
