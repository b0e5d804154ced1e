"""Private: Lotka's equation for a state that grows at random, on a grid or by simulation."""
