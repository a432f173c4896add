"""Following equilibria as a parameter changes."""
