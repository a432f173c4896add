"""What makes a book of the notebooks: the ledger, the data, the build and the checks."""
