"""The two tables and the folder that keeps them."""
