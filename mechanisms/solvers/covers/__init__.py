"""The k-center: covering all points with k balls of the least radius."""
