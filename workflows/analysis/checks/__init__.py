"""The checks of a model. Each returns its verdict, its figures and any remedy."""
