"""The built-in mechanisms. Importing a module registers those in it."""

# The order here is the order in `list` and in the manual.
from mechanisms.rules import paper_single, paper_balanced, truthful, maximum, serial, manipulable  # noqa: F401, I001
