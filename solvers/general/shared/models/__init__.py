"""What proposes the candidates of `shared`: a model for each kind of space."""
