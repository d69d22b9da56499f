"""Randomized beam search for the travelling tournament (`beam`)."""
