"""The public results and the functions that give them. They only delegate."""
