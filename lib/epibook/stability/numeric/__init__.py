"""Equilibria and their eigenvalues in numbers, by methods that do not depend on units."""
