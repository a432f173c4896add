"""What R0 is made of: the new infections, the disease-free state, and the checks on both."""
