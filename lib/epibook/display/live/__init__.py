"""Live figures and the workbench. Python describes a figure, and the scripts in `js` run it."""
