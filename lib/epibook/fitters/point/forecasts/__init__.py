"""The bands of a forecast, with rates that are fixed or that drift."""
