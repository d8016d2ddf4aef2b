"""`python -m xlbond` is the `xlbond` command."""

from xlbond.cli import main

if __name__ == "__main__":
    main()
