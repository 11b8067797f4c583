"""Posteriors in closed form, or by quadrature in one dimension."""
