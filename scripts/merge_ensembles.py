#!/usr/bin/env python3
"""Merge the ranks' files of a run into posterior.h5. The same as `hpcinv merge`."""

import sys

from hpcinv.cli import main

if __name__ == "__main__":
    sys.exit(main(["merge", *sys.argv[1:]]))
