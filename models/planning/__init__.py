"""What a plan will give, by quadrature, and searches for the best plan."""
