"""The planner: it moves, adds and removes service points until the mission is a go."""
