"""Monte Carlo from each copula's own definition: a check on the states and the recursions."""
