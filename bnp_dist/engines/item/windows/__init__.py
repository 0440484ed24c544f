"""A bound from windows of periods, each solved with whole setups (horizon decomposition)."""
