"""The kinds of figure. `request/kind_list.py` lists them."""
