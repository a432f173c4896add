"""The reproduction number through time, from counts of cases and no model."""
