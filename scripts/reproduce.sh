#!/usr/bin/env bash
# The same as: python scripts/reproduce.py
. "$(dirname "$0")/python.sh"
