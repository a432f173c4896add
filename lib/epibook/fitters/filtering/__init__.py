"""Fit a stochastic model: the particle filter, iterated filtering, and particle MCMC."""
