"""Drawing: plots, flow diagrams and live figures."""
