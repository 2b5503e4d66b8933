#!/usr/bin/env bash
# The same as: python scripts/test.py
. "$(dirname "$0")/python.sh"
