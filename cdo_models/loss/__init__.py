"""From states of the market to expected tranche losses."""
