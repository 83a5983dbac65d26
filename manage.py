#!/usr/bin/env python
"""Commonwatt's command line. Installing the project names it `commonwatt`."""

from community.cli.main import main

if __name__ == "__main__":
    main()
