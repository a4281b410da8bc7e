"""`python -m invfate` is the command `invfate`."""

from invfate.cli import main

if __name__ == "__main__":
    main()
