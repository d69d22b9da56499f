"""Cooperative GRASP with iterated local search for the mirrored tournament (`grils`)."""
