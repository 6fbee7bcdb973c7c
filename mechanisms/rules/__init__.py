"""The built-in mechanisms. Importing a module registers those in it."""

from mechanisms.rules import manipulable, paper_balanced, paper_single, truthful

__all__ = ["manipulable", "paper_balanced", "paper_single", "truthful"]
