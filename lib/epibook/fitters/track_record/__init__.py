"""How well a way of forecasting would have done in the past."""
