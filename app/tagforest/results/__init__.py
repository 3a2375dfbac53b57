"""Results in each form that callers want, each made once and then reused."""
