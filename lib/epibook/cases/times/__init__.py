"""The time of each row: `find` says which columns hold it, and `read` what they mean."""
