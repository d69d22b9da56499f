"""The model for boxes of real numbers. Read `model.py` first: it deals the calls to the rest."""
