"""Settings for every test: property tests draw the same examples on every run."""

from hypothesis import settings

settings.register_profile("book", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("book")
