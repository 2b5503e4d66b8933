#!/usr/bin/env bash
# The same as: python scripts/gallery.py
. "$(dirname "$0")/python.sh"
