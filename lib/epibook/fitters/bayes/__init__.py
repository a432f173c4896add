"""Posteriors: `posterior` leads, `density` joins priors and likelihood, and `nuts` draws."""
