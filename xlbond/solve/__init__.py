"""The one solver behind every formula: worst case, construction and their certificates."""
