"""The loss surface that the quotes imply, with no copula behind it."""
