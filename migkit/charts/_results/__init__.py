"""The first chart of any result. Each family of models has a file, and `plot.py` lists them."""
