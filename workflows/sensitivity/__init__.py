"""How much the prior matters."""
