"""The paper's experiments, and its claims set against them."""
