"""The maths of real flights, on plain arrays: the region that holds the person, and its odds."""
