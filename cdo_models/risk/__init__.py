"""How tranche values move: with the index, with each name, with correlation and with time."""
