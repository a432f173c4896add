"""The likeliest parameters: `fit` leads, `search` finds them, and `profile` gives intervals."""
