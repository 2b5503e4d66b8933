"""Speed and memory. Run from the checkout: python -m scripts.benchmark [SECTION]..."""
