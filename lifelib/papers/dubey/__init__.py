"""Dubey (1960): life testing and reliability."""
