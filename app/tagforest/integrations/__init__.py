"""Ways into tagforest from other tools. Each needs an extra."""
