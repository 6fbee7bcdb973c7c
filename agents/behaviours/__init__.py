"""The built-in strategies. Importing a module registers those in it."""

# The order here is the order in `list`.
from agents.behaviours import responding, habits, learning, coalition  # noqa: F401, I001
