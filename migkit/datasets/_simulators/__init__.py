"""Seeded simulations at the papers' sizes and with their faults. Each keeps its truth."""
