"""A live game: people on phones supply some of the model's reports."""
