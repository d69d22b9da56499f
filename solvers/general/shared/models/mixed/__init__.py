"""The model for spaces with whole numbers or choices."""
