"""IMEM: the Integrated Model of European Migration."""
