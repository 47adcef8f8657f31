"""From expected losses to legs, prices and hedges."""
