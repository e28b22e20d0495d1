"""The parts of a `Watch`: what is watched, what a history says of it, and what has come since."""
