"""Ways to find a cheap correct walk, and the lower bound that judges them."""
